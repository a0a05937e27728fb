// The kernels beside NTL, FLINT and OpenBLAS, modulo a one-prime job's 50-bit prime. Names are
//   multiply/KERNEL-OR-PEER/ROWSxINNERxCOLS    on one thread
//   multiply_largest/KERNEL/ROWSxINNERxCOLS    the active kernel, modulo the largest prime
//   multiply_narrow/BITS/ROWSxINNERxCOLS       the active kernel, modulo a prime of so many bits
//   multiply_threads/THREADS/ROWSxINNERxCOLS   the active kernel, by the wall clock
//   multiply_threads/apart/ROWSxINNERxCOLS     two separate products at once: the machine's limit
//   thin/ROWSxINNERxCOLS                       speed beside a bare read and the packed product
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
#include "tests/benchmarks/timing.h"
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
    uint64_t prime = uint64_t{1} << bits;
    while (!IsPrime(prime)) --prime;
    const Modulus narrow = *Modulus::Create(prime);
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

// Reads every entry with the widest vectors that the CPU has, and does nothing else.
#ifdef __x86_64__
[[gnu::target_clones("avx512f", "avx2", "default")]]
#endif
uint64_t
ReadWords(const uint64_t* words, size_t count) {
  using Line [[gnu::vector_size(64), gnu::aligned(8), gnu::may_alias]] = uint64_t;
  Line total = {};
  for (size_t i = 0; i + 8 <= count; i += 8) total ^= *reinterpret_cast<const Line*>(words + i);
  return total[0] ^ total[1] ^ total[2] ^ total[3] ^ total[4] ^ total[5] ^ total[6] ^ total[7];
}

// Each turn reads the large factor, then multiplies it in place and by packing, so that all three
// meet the same memory and the same load on the machine.
void TimeThinProduct(benchmark::State& state, Dimensions shape) {
  std::mt19937_64 random(1);
  const ResidueMatrix a = RandomResidues(Prime(), shape.rows, shape.inner, random);
  const ResidueMatrix b = RandomResidues(Prime(), shape.inner, shape.cols, random);
  ResidueMatrix c(shape.rows, shape.cols);
  const std::span<const uint64_t> large = shape.rows >= shape.cols ? a.words() : b.words();
  Kernel packing = ActiveKernel();
  for (Arithmetic& arithmetic : packing.arithmetics) {
    arithmetic.blocking.most_thin_rows = arithmetic.blocking.most_thin_cols = 0;
  }
  const size_t calls = CeilDiv(size_t{1} << 20, large.size());  // Enough to dwarf the clock's cost.
  const auto seconds = [&](const auto& work) {
    const double start = ThreadCpuSeconds();
    for (size_t call = 0; call < calls; ++call) {
      work();
      benchmark::ClobberMemory();
    }
    return (ThreadCpuSeconds() - start) / static_cast<double>(calls);
  };
  std::vector<double> times, to_read, to_packed;
  while (state.KeepRunning()) {
    const double read =
        seconds([&] { benchmark::DoNotOptimize(ReadWords(large.data(), large.size())); });
    times.push_back(seconds([&] { Multiply(Prime(), a.view(), b.view(), c.view()); }));
    const double packed =
        seconds([&] { Multiply(packing, Prime(), a.view(), b.view(), c.view()); });
    state.SetIterationTime(times.back());
    to_read.push_back(read / times.back());
    to_packed.push_back(packed / times.back());
  }
  state.counters["seconds"] = Median(times);
  state.counters["to_read"] = Median(to_read);
  state.counters["to_packed"] = Median(to_packed);
}

void RegisterThinProducts() {
  std::vector<Dimensions> shapes = {{16384, 8192, 1}, {1, 16384, 8192}, {200000, 384, 1},
                                    {1, 200000, 384}, {1, 1024, 64},    {1, 1024, 1}};
  for (const size_t thin : {1, 2, 4, 8, 64}) {
    shapes.insert(shapes.end(), {{8192, 4096, thin}, {thin, 8192, 4096}});
  }
  for (const Dimensions shape : shapes) {
    benchmark::RegisterBenchmark(absl::StrCat("thin/", ShapeName(shape)).c_str(), TimeThinProduct,
                                 shape)
        ->Iterations(5)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  }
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
