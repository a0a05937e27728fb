#include "tests/benchmarks/thin_benchmark.h"

#include <cstring>
#include <random>
#include <span>
#include <vector>

#include "absl/strings/str_cat.h"
#include "benchmark/benchmark.h"
#include "common/kernels/job_primes.h"
#include "common/kernels/kernel.h"
#include "tests/benchmarks/timing.h"
#include "tests/support/oracle.h"

namespace sdmm {
namespace {

using TwoWords [[gnu::vector_size(16)]] = uint64_t;
using FourWords [[gnu::vector_size(32)]] = uint64_t;
using EightWords [[gnu::vector_size(64)]] = uint64_t;

template <typename Vector>
[[gnu::always_inline]] inline uint64_t ReadVectors(std::span<const uint64_t> words) {
  constexpr size_t kLanes = sizeof(Vector) / sizeof(uint64_t);
  Vector totals[4] = {};
  for (size_t i = 0; i + 4 * kLanes <= words.size(); i += 4 * kLanes) {
#pragma GCC unroll 4
    for (size_t v = 0; v < 4; ++v) {
      Vector next;
      std::memcpy(&next, &words[i + v * kLanes], sizeof(Vector));
      totals[v] ^= next;
    }
  }
  const Vector total = totals[0] ^ totals[1] ^ totals[2] ^ totals[3];
  uint64_t all = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) all ^= total[lane];
  return all;
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] uint64_t ReadWithAvx512(std::span<const uint64_t> words) {
  return ReadVectors<EightWords>(words);
}
[[gnu::target("avx2")]] uint64_t ReadWithAvx2(std::span<const uint64_t> words) {
  return ReadVectors<FourWords>(words);
}
#endif

// Reads every entry with the widest vectors that the CPU has, and does nothing else.
uint64_t ReadWords(std::span<const uint64_t> words) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return ReadWithAvx512(words);
  if (__builtin_cpu_supports("avx2")) return ReadWithAvx2(words);
#endif
  return ReadVectors<TwoWords>(words);
}

// Each turn reads the large factor, then multiplies it in place and by packing, so that all three
// meet the same memory and the same load on the machine.
void TimeThinProduct(benchmark::State& state, Dimensions shape) {
  const Modulus modulus = LonePrime();
  std::mt19937_64 random(1);
  const ResidueMatrix a = RandomResidues(modulus, shape.rows, shape.inner, random);
  const ResidueMatrix b = RandomResidues(modulus, shape.inner, shape.cols, random);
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
    const double read = seconds([&] { benchmark::DoNotOptimize(ReadWords(large)); });
    times.push_back(seconds([&] { Multiply(modulus, a.view(), b.view(), c.view()); }));
    const double packed =
        seconds([&] { Multiply(packing, modulus, a.view(), b.view(), c.view()); });
    state.SetIterationTime(times.back());
    to_read.push_back(read / times.back());
    to_packed.push_back(packed / times.back());
  }
  state.counters["seconds"] = Median(times);
  state.counters["to_read"] = Median(to_read);
  state.counters["to_packed"] = Median(to_packed);
}

}  // namespace

void RegisterThinProducts() {
  std::vector<Dimensions> shapes = {{16384, 8192, 1}, {1, 16384, 8192}, {200000, 384, 1},
                                    {1, 200000, 384}, {1, 1024, 64},    {1, 1024, 1}};
  for (const size_t thin : {1, 2, 4, 8, 64}) {
    shapes.insert(shapes.end(), {{8192, 4096, thin}, {thin, 8192, 4096}});
  }
  for (const Dimensions shape : shapes) {
    benchmark::RegisterBenchmark(
        absl::StrCat("thin/", shape.rows, "x", shape.inner, "x", shape.cols).c_str(),
        TimeThinProduct, shape)
        ->Iterations(5)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  }
}

}  // namespace sdmm
