// The real dispatcher, through 10,000 seeded schedules of delays, crashes, lies and restarts, on
// slow links, in mixed pools and with labels that come and go.

#include <numeric>

#include "coordinator/planning/planner.h"
#include "tests/dispatch/schedule.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// Sees every share arrive, and knows which machine is behind each address.
class Auditor {
 public:
  Auditor(const Schedule& schedule, const v1::JobReport& report)
      : schedule_(schedule), report_(report) {}

  bool scheme_changed() const { return thresholds_.size() > 1; }

  void Saw(size_t machine, const std::string& share) {
    thresholds_.insert(report_.threshold());
    const uint64_t round = report_.rounds();
    if (std::exchange(round_, round) != round) {
      by_machine_.clear();
      by_domain_.clear();
    }
    EXPECT_EQ(round_of_share_.emplace(share, round).first->second, round) << "masks served twice";
    EXPECT_EQ(by_machine_.emplace(machine, share).first->second, share)
        << "machine " << machine << " holds two shares";
    const std::string& domain = schedule_.machines[machine].domain;
    by_domain_[domain.empty() ? std::to_string(machine) : domain].insert(share);
    EXPECT_LE(HeldByLargestDomains(), report_.masks());
  }

 private:
  size_t HeldByLargestDomains() const {
    std::vector<size_t> held;
    held.reserve(by_domain_.size());
    for (const auto& [domain, shares] : by_domain_) held.push_back(shares.size());
    std::sort(held.rbegin(), held.rend());
    held.resize(schedule_.options.collusion());
    return std::accumulate(held.begin(), held.end(), size_t{0});
  }

  const Schedule& schedule_;
  const v1::JobReport& report_;
  uint64_t round_ = 0;
  std::set<uint32_t> thresholds_;
  std::map<std::string, uint64_t> round_of_share_;
  std::map<size_t, std::string> by_machine_;
  std::map<std::string, std::set<std::string>> by_domain_;
};

bool SoundWorkersSuffice(const Schedule& schedule) {
  PlanRequest request = *ParseJobOptions(schedule.options);
  request.shape = {schedule.a.rows(), schedule.a.cols(), schedule.b.cols()};
  request.least_stragglers = request.most_stragglers = 0;
  request.bandwidth = 1e9;
  return MakePlan(request, schedule.SoundWorkers()).ok();
}

void ExpectOnlyLiarsAreCalledWrong(const Schedule& schedule, const v1::JobReport& report) {
  const auto lies = [&](size_t machine) {
    return schedule.machines[machine].fault >= Machine::Fault::kLie;
  };
  for (const v1::WorkerReport& worker : report.workers()) {
    const Route& route = schedule.routes[SimulatedPool::RouteOf(worker.address())];
    if (route.moves_at != kNever) continue;
    EXPECT_NE(worker.outcome(), lies(route.machine) ? "used" : "wrong");
  }
}

struct Tally {
  int exact = 0;
  int recovered = 0;  // Despite a worker that failed or lied.
  int replanned = 0;  // With another scheme.
  int refused = 0;
};

void Simulate(uint64_t seed, Tally& tally) {
  SCOPED_TRACE("seed " + std::to_string(seed));
  const Schedule schedule = Schedule::Random(seed);
  v1::JobReport report;
  Auditor auditor(schedule, report);
  SimulatedPool pool(schedule, seed, [&](size_t machine, const std::string& share) {
    auditor.Saw(machine, share);
  });
  double fraction = 0;
  const JobControl control{.on_progress = [&](double now_done) {
    EXPECT_TRUE(fraction <= now_done && now_done <= 1);
    fraction = now_done;
    return pool.now() < 3600;  // A hang.
  }};
  const auto product = RunJob(pool, schedule.settings, schedule.a, schedule.b,
                              *ParseJobOptions(schedule.options), control, report);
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
  tally.replanned += auditor.scheme_changed();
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
  constexpr uint64_t kSchedules = 2500;
  Tally tally;
  for (uint64_t i = 0; i < kSchedules && !HasFailure(); ++i)
    Simulate(GetParam() * kSchedules + i, tally);
  // The schedules must be neither too kind nor too cruel to show anything.
  EXPECT_GT(tally.exact, kSchedules / 2);
  EXPECT_GT(tally.recovered, kSchedules / 4);
  EXPECT_GT(tally.replanned, kSchedules / 50);
  EXPECT_GT(tally.refused, kSchedules / 20);
}

INSTANTIATE_TEST_SUITE_P(, FaultSimulation, testing::Range<uint64_t>(0, 4));

}  // namespace
}  // namespace sdmm
