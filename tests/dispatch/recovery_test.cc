// Single schedules, in simulated time, in which sound workers must not be given up.

#include "coordinator/dispatch/call_watch.h"
#include "coordinator/dispatch/job.h"
#include "tests/dispatch/simulated_pool.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

absl::StatusOr<v1::JobReport> RunExactJob(const std::vector<Machine>& machines, double link_rate,
                                          size_t side, const v1::JobOptions& options) {
  World world{.machines = machines, .link_rate = link_rate};
  for (size_t i = 0; i < machines.size(); ++i) world.routes.push_back({i});
  SimulatedPool pool(world, /*seed=*/0, [](size_t, const std::string&, bool) {});
  std::mt19937_64 random(2);
  const Matrix a = RandomIntegers(side, side, 10, random);
  v1::JobReport report;
  const auto product =
      RunJob(pool, {.worker_timeout = 1}, a, a, *ParseJobOptions(options), {}, report);
  if (!product.ok()) return product.status();
  EXPECT_TRUE(EntriesOf(*product) == NtlIntegerProduct(a, a));
  return report;
}

TEST(Recovery, NobodyIsGivenUpOnALinkOfOneMegabit) {
  v1::JobOptions options;
  options.set_collusion(4);
  const auto report = RunExactJob(std::vector<Machine>(12), 125e3, 150, options);
  ASSERT_OK(report);
  EXPECT_EQ(report->rounds(), 1);
  for (const v1::WorkerReport& worker : report->workers()) EXPECT_EQ(worker.detail(), "");
}

TEST(Recovery, SlowWorkersThatWereSetAsideReturnWhenTheyAreNeeded) {
  v1::JobOptions options;
  options.set_fields(2);
  for (const double dies_at : {0.5, 1.5, 2.5, 4.5, 6.5}) {
    SCOPED_TRACE(dies_at);
    std::vector<Machine> machines(6, {.fault = Machine::Fault::kSlow, .seconds = 4});
    machines[0] = {.fault = Machine::Fault::kCrash, .at = dies_at};
    EXPECT_OK(RunExactJob(machines, kNever, 8, options));
  }
}

TEST(Recovery, AWorkerThatWasSilentForAWhileReturnsWhenItIsNeeded) {
  v1::JobOptions options;
  options.set_fields(3);
  std::vector<Machine> machines(4, {.fault = Machine::Fault::kSlow, .seconds = 3});
  machines[0] = {.fault = Machine::Fault::kFreeze, .at = 0.002, .seconds = 2};
  machines[1] = {.fault = Machine::Fault::kCrash, .at = 5};
  EXPECT_OK(RunExactJob(machines, kNever, 8, options));
}

TEST(Recovery, AWorkersClaimsLengthenOnlyTheWaitForItself) {
  const Workload workload{.multiply_adds = 1e9, .predicted_seconds = 1};
  const auto seconds_waited = [&](double rate) {
    CallWatch watch(workload, rate, /*timeout=*/2);
    int seconds = 0;
    for (; watch.Tick(1, 1).ok(); ++seconds) watch.Heard();
    return seconds;
  };
  EXPECT_EQ(seconds_waited(1e13), 220);
  EXPECT_EQ(seconds_waited(1e8), 1120);
}

}  // namespace
}  // namespace sdmm
