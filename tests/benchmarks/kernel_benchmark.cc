// The kernels beside NTL, FLINT and OpenBLAS, modulo a one-prime job's 50-bit prime. Names are
//   multiply/KERNEL-OR-PEER/ROWSxINNERxCOLS    on one thread
//   multiply_largest/KERNEL/ROWSxINNERxCOLS    the active kernel, modulo the largest prime
//   multiply_narrow/BITS/ROWSxINNERxCOLS       the active kernel, modulo a prime of so many bits
//   multiply_threads/THREADS/ROWSxINNERxCOLS   the active kernel, by the wall clock
//   multiply_threads/apart/ROWSxINNERxCOLS     two separate products at once: the machine's limit
//   thin/ROWSxINNERxCOLS                       see thin_benchmark.h
//   combine/KERNEL/OUTPUTSxINPUTSxLENGTH
//   pack/KERNEL/COUNT, unpack/KERNEL/COUNT, masks/aes/COUNT, copy/memcpy/COUNT
// and items_per_second counts multiply-adds, or residues for the last four.

#include <cstring>
#include <functional>
#include <iostream>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "benchmark/benchmark.h"
#include "common/field/random_stream.h"
#include "common/kernels/job_primes.h"
#include "common/kernels/kernel.h"
#include "common/kernels/packing.h"
#include "tests/benchmarks/peers.h"
#include "tests/benchmarks/thin_benchmark.h"
#include "tests/support/oracle.h"

namespace sdmm {
namespace {

using Prepare = std::function<PreparedProduct(const Modulus&, ConstResidueView, ConstResidueView)>;

const Modulus& Prime() {
  static const Modulus modulus = LonePrime();
  return modulus;
}

std::string ShapeName(Dimensions shape) {
  return absl::StrCat(shape.rows, "x", shape.inner, "x", shape.cols);
}

// Times what `prepare` makes of two random factors.
benchmark::internal::Benchmark* Register(const std::string& name, Dimensions shape,
                                         const Prepare& prepare, const Modulus& modulus = Prime()) {
  const auto run = [=](benchmark::State& state) {
    std::mt19937_64 random(1);
    const ResidueMatrix a = RandomResidues(modulus, shape.rows, shape.inner, random);
    const ResidueMatrix b = RandomResidues(modulus, shape.inner, shape.cols, random);
    const PreparedProduct product = prepare(modulus, a.view(), b.view());
    while (state.KeepRunning()) {
      product();
      benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * shape.rows * shape.inner * shape.cols);
  };
  return benchmark::RegisterBenchmark(name.c_str(), run)->Unit(benchmark::kMillisecond);
}

// Calls operation(a, b, c), where c has the shape of the product.
template <typename Operation>
Prepare WithOutput(const Operation& operation) {
  return [=](const Modulus& /*modulus*/, ConstResidueView a, ConstResidueView b) {
    return [=, c = std::make_shared<ResidueMatrix>(a.rows, b.cols)] { operation(a, b, c->view()); };
  };
}

Prepare PrepareKernel(const Kernel* kernel, int threads, const Modulus& modulus = Prime()) {
  return WithOutput([=](ConstResidueView a, ConstResidueView b, ResidueView c) {
    Multiply(*kernel, modulus, a, b, c, {.threads = threads});
  });
}

void RegisterProducts() {
  constexpr Dimensions kShapes[] = {{64, 64, 64},       {256, 256, 256},    {2048, 64, 2048},
                                    {64, 65536, 64},    {1024, 1024, 1024}, {2048, 1024, 2048},
                                    {2048, 2048, 2048}, {4096, 4096, 4096}};
  for (const Dimensions shape : kShapes) {
    const auto add = [&](const char* who, const Prepare& prepare) {
      Register(absl::StrCat("multiply/", who, "/", ShapeName(shape)), shape, prepare);
    };
    const bool too_slow_for_the_rest = shape.rows > 2048;
    add("dgemm", PrepareDgemm);
    for (const Kernel* kernel : SupportedKernels()) {
      if (kernel == &ActiveKernel() || !too_slow_for_the_rest) {
        add(kernel->name, PrepareKernel(kernel, 1));
      }
    }
    Register(absl::StrCat("multiply_largest/", KernelName(), "/", ShapeName(shape)), shape,
             PrepareKernel(&ActiveKernel(), 1, Modulus::Largest()), Modulus::Largest());
    if (too_slow_for_the_rest) continue;
    add("ntl", PrepareNtl);
    add("flint", PrepareFlint);
  }
  constexpr Dimensions kCube = {2048, 2048, 2048};
  for (const int bits : {20, 28, 30}) {
    const Modulus narrow = LargestPrimeBelow(uint64_t{1} << bits);
    Register(absl::StrCat("multiply_narrow/", bits, "/", ShapeName(kCube)), kCube,
             PrepareKernel(&ActiveKernel(), 1, narrow), narrow);
  }
  for (const int threads : {1, 2}) {
    Register(absl::StrCat("multiply_threads/", threads, "/", ShapeName(kCube)), kCube,
             PrepareKernel(&ActiveKernel(), threads))
        ->MeasureProcessCPUTime()
        ->UseRealTime();
  }
  Register(absl::StrCat("multiply_threads/apart/", ShapeName(kCube)), kCube,
           PrepareKernel(&ActiveKernel(), 1))
      ->Threads(2)
      ->UseRealTime();
}

void RegisterCombinations(const Kernel* kernel) {
  constexpr Dimensions kShapes[] = {
      {1, 3, 16384}, {8, 3, 16384}, {4, 8, 16384}, {60, 15, 16384}, {25, 56, 16384}};
  for (const Dimensions shape : kShapes) {
    Register(absl::StrCat("combine/", kernel->name, "/", ShapeName(shape)), shape,
             WithOutput([=](ConstResidueView weights, ConstResidueView data, ResidueView result) {
               std::vector<const uint64_t*> inputs(data.rows);
               std::vector<uint64_t*> outputs(result.rows);
               for (size_t j = 0; j < data.rows; ++j) inputs[j] = data.row(j);
               for (size_t i = 0; i < result.rows; ++i) outputs[i] = result.row(i);
               Combine(*kernel, Prime(), weights, inputs, outputs, data.cols);
             }));
  }
}

void RegisterPacking() {
  constexpr size_t kCount = 131072;
  const auto add = [](const std::string& name, const auto& operation) {
    Register(absl::StrCat(name, "/", kCount), {1, 1, kCount},
             WithOutput([=](ConstResidueView /*unused*/, ConstResidueView from, ResidueView to) {
               operation(from.data, to.data);
             }));
  };
  add("copy/memcpy",
      [](const uint64_t* from, uint64_t* to) { std::memcpy(to, from, kCount * sizeof(*to)); });
  const std::shared_ptr<RandomStream> stream = RandomStream::Create().value();
  add("masks/aes", [=](const uint64_t* /*from*/, uint64_t* to) {
    benchmark::DoNotOptimize(stream->Fill(Prime(), 0, {to, kCount}).ok());
  });
  for (const Kernel* kernel : SupportedKernels()) {
    add(absl::StrCat("pack/", kernel->name), [=](const uint64_t* from, uint64_t* to) {
      PackResidues(*kernel, Prime(), {from, kCount}, reinterpret_cast<char*>(to));
    });
    // Random bytes all but surely unpack to values below this prime.
    add(absl::StrCat("unpack/", kernel->name), [=](const uint64_t* from, uint64_t* to) {
      benchmark::DoNotOptimize(
          UnpackResidues(*kernel, Prime(), reinterpret_cast<const char*>(from), {to, kCount}));
    });
  }
}

}  // namespace
}  // namespace sdmm

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  absl::Status status = sdmm::CheckKernelSetting();
  if (status.ok()) status = sdmm::LoadOpenBlas();
  if (!status.ok()) {
    std::cerr << "error: " << status.message() << "\n";
    return 1;
  }
  benchmark::AddCustomContext("sdmm_kernel", sdmm::KernelName());
  sdmm::DescribePeers();
  sdmm::RegisterProducts();
  sdmm::RegisterThinProducts();
  for (const sdmm::Kernel* kernel : sdmm::SupportedKernels()) sdmm::RegisterCombinations(kernel);
  sdmm::RegisterPacking();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
