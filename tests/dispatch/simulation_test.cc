// The real dispatcher, through 10,000 seeded schedules of delays, crashes, lies and restarts, on
// slow links, in mixed pools and with labels that come and go.

#include "coordinator/planning/planner.h"
#include "tests/dispatch/auditor.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

bool SoundWorkersSuffice(const Schedule& schedule) {
  PlanRequest request = *ParseJobOptions(schedule.options);
  request.shape = {schedule.a.rows(), schedule.a.cols(), schedule.b.cols()};
  request.least_stragglers = request.most_stragglers = 0;
  request.bandwidth = 1e9;
  return MakePlan(request, schedule.SoundWorkers()).ok();
}

struct Tally {
  int exact = 0;
  int recovered = 0;  // Despite a worker that failed or lied.
  int replanned = 0;  // With another scheme.
  int refused = 0;
  int by_gram_scheme = 0;
};

// A is the transpose of B, the split is open, and some pools have workers of an earlier release.
Schedule GramSchedule(uint64_t seed) {
  Schedule schedule = Schedule::Random(seed);
  schedule.a = *schedule.b.Transposed();
  schedule.options.clear_k();
  schedule.options.clear_l();
  if (seed % 3 != 0) return schedule;
  std::mt19937_64 random(seed);
  for (Machine& machine : schedule.machines) machine.serves_gram = random() % 4 != 0;
  return schedule;
}

void Simulate(uint64_t seed, bool gram, Tally& tally) {
  SCOPED_TRACE("seed " + std::to_string(seed));
  const Schedule schedule = gram ? GramSchedule(seed) : Schedule::Random(seed);
  v1::JobReport report;
  Auditor auditor(schedule);
  std::set<uint32_t> thresholds;
  SimulatedPool pool(schedule, seed,
                     [&](size_t machine, const std::string& share, bool /*is_held*/) {
                       thresholds.insert(report.threshold());
                       auditor.Saw(machine, share, report.rounds(), report.masks());
                     });
  double fraction = 0;
  const JobControl control{.on_progress = [&](double now_done) {
    EXPECT_TRUE(fraction <= now_done && now_done <= 1);
    fraction = now_done;
    return pool.now() < 3600;  // A hang.
  }};
  const PlanRequest request = *ParseJobOptions(schedule.options);
  const auto product =
      gram ? RunGramJob(pool, schedule.settings, schedule.b, request, control, report)
           : RunJob(pool, schedule.settings, schedule.a, schedule.b, request, control, report);
  ExpectOnlyLiarsAreCalledWrong(schedule, report);

  if (!product.ok()) {
    ++tally.refused;
    const absl::Status& status = product.status();
    ASSERT_TRUE(absl::IsUnavailable(status) || absl::IsFailedPrecondition(status)) << status;
    EXPECT_THAT(std::string(status.message()), testing::HasSubstr("workers"));
    // Stragglers that were asked for and cannot be had are refused before anything is sent.
    if (report.rounds() > 0 || schedule.options.stragglers() == 0) {
      EXPECT_FALSE(SoundWorkersSuffice(schedule)) << status;
    }
    for (const v1::WorkerReport& worker : report.workers()) {
      if (worker.outcome() != "failed" && worker.outcome() != "wrong") continue;
      EXPECT_THAT(std::string(status.message()), testing::HasSubstr(worker.address() + " "));
    }
    return;
  }
  ++tally.exact;
  tally.by_gram_scheme += report.scheme() == "gram";
  tally.replanned += thresholds.size() > 1;
  tally.recovered += std::any_of(report.workers().begin(), report.workers().end(),
                                 [](const auto& worker) { return !worker.detail().empty(); });
  EXPECT_TRUE(EntriesOf(*product) == NtlIntegerProduct(schedule.a, schedule.b));
  EXPECT_GE(report.masks(), schedule.options.collusion());
  // Simulated time: a round of sound workers takes hundredths, and the shortest timeout is 1.
  if (schedule.machines.size() - schedule.SoundWorkers().size() <= schedule.options.stragglers() &&
      schedule.machines[0].domain.empty() && schedule.link_rate == kNever) {
    EXPECT_LT(pool.now(), 0.1 * static_cast<double>(report.rounds()));
  }
}

class FaultSimulation : public testing::TestWithParam<uint64_t> {};

TEST_P(FaultSimulation, EndsInTheProductOrAClearErrorAndKeepsTheOneShareRule) {
  constexpr uint64_t kSchedules = 1250;
  Tally tally;
  for (uint64_t i = 0; i < kSchedules && !HasFailure(); ++i)
    Simulate(GetParam() * kSchedules + i, /*gram=*/false, tally);
  // The schedules must be neither too kind nor too cruel to show anything.
  EXPECT_GT(tally.exact, kSchedules / 2);
  EXPECT_GT(tally.recovered, kSchedules / 4);
  EXPECT_GT(tally.replanned, kSchedules / 50);
  EXPECT_GT(tally.refused, kSchedules / 20);
}

INSTANTIATE_TEST_SUITE_P(, FaultSimulation, testing::Range<uint64_t>(0, 8));

TEST(GramFaultSimulation, KeepsTheSamePromises) {
  constexpr uint64_t kSchedules = 1500;
  Tally tally;
  for (uint64_t seed = 0; seed < kSchedules && !HasFailure(); ++seed)
    Simulate(seed, /*gram=*/true, tally);
  EXPECT_GT(tally.by_gram_scheme, kSchedules / 2);
  EXPECT_GT(tally.exact - tally.by_gram_scheme, kSchedules / 50);
  EXPECT_GT(tally.recovered, kSchedules / 4);
  EXPECT_GT(tally.replanned, kSchedules / 100);
}

}  // namespace
}  // namespace sdmm
