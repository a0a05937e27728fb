// Single schedules, in simulated time, in which sound workers must not be given up.

#include "coordinator/dispatch/call_watch.h"
#include "coordinator/dispatch/fault_policy.h"
#include "coordinator/dispatch/job.h"
#include "coordinator/dispatch/roster.h"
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

TEST(Recovery, UnderTlsStrikesDoNotPassToAStrangerAtTheSameAddress) {
  for (const bool tls : {false, true}) {
    SimulatedPool pool(
        {.machines = {{}, {}}, .routes = {{.moves_at = 5, .moves_to = 1}}, .tls = tls},
        /*seed=*/0, [](size_t, const std::string&, bool) {});
    Roster roster(pool, /*worker_timeout=*/1);
    roster.Update();
    const WorkerInfo first = roster.usable().at(0);
    for (int i = 0; i < kFaultPolicy.most_failures; ++i)
      roster.Drop(first, Outcome::kFailed, absl::UnavailableError("dropped the connection"), 0);
    pool.Sleep(10);
    roster.Update();
    // Without TLS it may be the same worker, restarted once more.
    EXPECT_EQ(roster.usable().size(), tls ? 1 : 0);
  }
}

TEST(Recovery, ANameThatHasSinceResolvedIsNoLongerMissing) {
  SimulatedPool pool(
      {.machines = {Machine()}, .routes = {{.name_answers_from = 5, .name = "late:1"}}},
      /*seed=*/0, [](size_t, const std::string&, bool) {});
  Roster roster(pool, /*worker_timeout=*/1);
  roster.Update();
  EXPECT_EQ(roster.missing(), 1);
  pool.Sleep(10);
  roster.Update();
  EXPECT_EQ(roster.missing(), 0);
  EXPECT_EQ(roster.Troubles(), "");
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
