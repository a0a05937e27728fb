// Real holds, through 10,000 of the same seeded schedules, with products on both sides and rests in
// between.

#include <array>

#include "coordinator/dispatch/hold.h"
#include "tests/dispatch/auditor.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

struct HoldTally {
  int exact = 0;
  int refilled = 0;      // A worker got a share after the sharing, under the same masks.
  int shared_again = 0;  // Under fresh masks.
  int refused = 0;
};

class HoldSimulation {
 public:
  explicit HoldSimulation(uint64_t seed)
      : random_(seed),
        schedule_(ForHold(Schedule::Random(seed), seed)),
        pool_(schedule_, seed, std::bind_front(&HoldSimulation::Saw, this)) {}

  void Run(HoldTally& tally) {
    const auto count_sharing = [this](uint64_t /*bytes*/) {
      ++sharings_;
      masks_of_matrix_ = 0;
      return absl::OkStatus();
    };
    auto hold =
        Hold::Create(pool_, schedule_.settings, schedule_.a, *ParseJobOptions(schedule_.options),
                     Control(), count_sharing, report_);
    ExpectOnlyLiarsAreCalledWrong(schedule_, report_);
    if (!hold.ok()) {
      ++tally.refused;
      return ExpectFairRefusal(hold.status(), report_.rounds() > 0);
    }
    first_sharing_ = sharings_;
    for (int product = 0; product < 3; ++product) {
      Rest(**hold);
      Multiply(**hold, tally);
    }
    tally.refilled += refilled_;
    tally.shared_again += sharings_ > first_sharing_;
  }

 private:
  // A hold cuts only A. Faults come later than in a single job, so that most miss the sharing.
  static Schedule ForHold(Schedule schedule, uint64_t seed) {
    if (schedule.options.l() > 1) {
      schedule.options.set_inner(2);
      schedule.options.clear_k();
      schedule.options.clear_l();
    }
    if (seed % 8 == 0) schedule.options.set_public_factor("a");
    for (Machine& machine : schedule.machines) machine.at *= 10;
    return schedule;
  }

  JobControl Control() {
    return {
        .on_progress = [this, hang = pool_.now() + 3600](double) { return pool_.now() < hang; }};
  }

  void Saw(size_t machine, const std::string& share, bool is_held) {
    if (!is_held)
      return factors_.Saw(machine, share, products_ << 32 | report_.rounds(), report_.masks());
    refilled_ |= sharings_ == first_sharing_;
    if (masks_of_matrix_ == 0) masks_of_matrix_ = report_.masks();
    if (schedule_.options.public_factor().empty())
      matrix_.Saw(machine, share, sharings_, masks_of_matrix_);
  }

  void Rest(Hold& hold) {
    constexpr std::array kRests = {0.0, 0.0, 0.5, 3.0};
    for (const double end = pool_.now() + kRests.at(random_() % kRests.size());
         pool_.now() < end;) {
      if (!hold.Tend(0.05)) pool_.Sleep(0.5);
    }
  }

  void Multiply(Hold& hold, HoldTally& tally) {
    const bool transposed = random_() % 2 == 0;
    const Matrix a =
        transposed ? *schedule_.a.Transposed() : *schedule_.a.Transposed()->Transposed();
    const Matrix b =
        RandomIntegers(a.cols(), 1 + random_() % 3, random_() % 4 == 0 ? 28 : 8, random_);
    ++products_;
    report_.Clear();
    const double start = pool_.now();
    const absl::StatusOr<Matrix> product = hold.Multiply(b, transposed, Control(), report_);
    ExpectOnlyLiarsAreCalledWrong(schedule_, report_);
    if (!product.ok()) return ExpectFairRefusal(product.status(), /*started=*/true);
    ++tally.exact;
    EXPECT_TRUE(EntriesOf(*product) == NtlIntegerProduct(a, b));
    EXPECT_GE(report_.masks(), schedule_.options.collusion());
    // A round of sound workers takes hundredths, and the shortest timeout is 1.
    if (schedule_.machines.size() - schedule_.SoundWorkers().size() <= report_.stragglers() &&
        schedule_.machines[0].domain.empty() && schedule_.link_rate == kNever) {
      EXPECT_LT(pool_.now() - start, 0.3 * static_cast<double>(report_.rounds()));
    }
  }

  void ExpectFairRefusal(const absl::Status& status, bool started) const {
    ASSERT_TRUE(absl::IsUnavailable(status) || absl::IsFailedPrecondition(status) ||
                absl::IsResourceExhausted(status))
        << status;
    EXPECT_THAT(std::string(status.message()), testing::HasSubstr("workers"));
    // Stragglers that were asked for and cannot be had are refused before anything is sent.
    if (!started && schedule_.options.stragglers() > 0) return;
    PlanRequest request = *ParseJobOptions(schedule_.options);
    request.shape = {schedule_.a.rows(), schedule_.a.cols(), 1};
    request.least_stragglers = request.most_stragglers = 0;
    request.primes = (*HeldOperand::Create(schedule_.a, {}))->primes();
    request.bandwidth = 1e9;
    request.memory_budget = schedule_.settings.memory_budget;
    EXPECT_FALSE(MakeHoldPlan(request, schedule_.SoundWorkers()).ok()) << status;
  }

  std::mt19937_64 random_;
  const Schedule schedule_;
  Auditor matrix_{schedule_};
  Auditor factors_{schedule_};
  SimulatedPool pool_;
  v1::JobReport report_;  // Of the sharing, and then of each product.
  uint64_t sharings_ = 0;
  uint64_t first_sharing_ = 0;
  uint64_t products_ = 0;
  size_t masks_of_matrix_ = 0;
  bool refilled_ = false;
};

class HeldFaultSimulation : public testing::TestWithParam<uint64_t> {};

TEST_P(HeldFaultSimulation, EveryProductIsExactOrClearlyRefusedAndTheOneShareRuleLasts) {
  constexpr uint64_t kSchedules = 1250;
  HoldTally tally;
  for (uint64_t i = 0; i < kSchedules && !HasFailure(); ++i) {
    const uint64_t seed = GetParam() * kSchedules + i;
    SCOPED_TRACE("seed " + std::to_string(seed));
    HoldSimulation(seed).Run(tally);
  }
  // The schedules must be neither too kind nor too cruel to show anything.
  EXPECT_GT(tally.exact, 2 * kSchedules);
  EXPECT_GT(tally.refilled, kSchedules / 10);
  EXPECT_GT(tally.shared_again, kSchedules / 200);
  EXPECT_GT(tally.refused, kSchedules / 50);
}

INSTANTIATE_TEST_SUITE_P(, HeldFaultSimulation, testing::Range<uint64_t>(0, 8));

}  // namespace
}  // namespace sdmm
