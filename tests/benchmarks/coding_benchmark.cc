// A real job, every check on, with the workers' products made in the same thread between the
// coordinator's phases. The counters are those phases' seconds, with nothing competing for the CPU.
// The arguments are the side and the coordinator's threads.

#include "benchmark/benchmark.h"
#include "coordinator/dispatch/job.h"
#include "tests/dispatch/simulated_pool.h"
#include "tests/support/integers.h"

namespace sdmm {
namespace {

void Coding(benchmark::State& state) {
  std::mt19937_64 random(1);
  const Matrix a = RandomIntegers(state.range(0), state.range(0), 10, random);
  const Matrix b = RandomIntegers(state.range(0), state.range(0), 10, random);
  const JobSettings settings = {.coding_threads = static_cast<int>(state.range(1))};
  v1::JobOptions options;
  options.set_scheme("gasp");
  options.set_k(2);
  options.set_l(2);
  TuneProcess();
  const auto pool = SimulatedPool::Honest(8);
  while (state.KeepRunning()) {
    v1::JobReport report;
    if (!RunJob(*pool, settings, a, b, *ParseJobOptions(options), {}, report).ok())
      state.SkipWithError("the job failed");
    for (const v1::Phase& phase : report.phases()) {
      if (phase.name() != "send" && phase.name() != "wait")
        state.counters[phase.name()] = phase.seconds();
    }
  }
}

}  // namespace
}  // namespace sdmm

// NOLINTNEXTLINE(bugprone-throwing-static-initialization)
BENCHMARK(sdmm::Coding)->Name("coding")->ArgsProduct({{2048, 4096}, {1, 2}})->Iterations(1);
