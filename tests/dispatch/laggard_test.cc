// Workers that claim to be as quick as the rest and are not, in simulated time. A round of quick
// workers takes about a hundredth of a second.

#include <array>

#include "coordinator/dispatch/fault_policy.h"
#include "tests/dispatch/simple_worlds.h"

namespace sdmm {
namespace {

constexpr double kQuick = 0.03;

// At this rate a hold takes as many of the workers as it can.
std::vector<Machine> MachinesTaking(const std::vector<double>& paces, double rate = 1e3) {
  std::vector<Machine> machines(paces.size(), {.rate = rate});
  for (size_t i = 0; i < paces.size(); ++i) {
    if (paces[i] > 0)
      machines[i] = {.fault = Machine::Fault::kSlow, .seconds = paces[i], .rate = rate};
  }
  return machines;
}

v1::JobOptions WithoutSpares(int blocks = 0) {
  v1::JobOptions options;
  options.set_stragglers(0);
  options.set_k(blocks);
  options.set_l(std::min(blocks, 1));
  return options;
}

TEST(Laggards, OneOfAnyPaceCostsAHoldAboutATimeout) {
  for (const double pace : {0.1, 0.5, 2.0, 9.0, 100.0}) {
    // The first pool has a free worker to fill, and the second only a smaller cut.
    for (const size_t size : {4, 5}) {
      SCOPED_TRACE(absl::StrCat(pace, " s in a pool of ", size));
      std::vector<double> paces(size);
      paces[1] = pace;
      SimulatedHold hold(WorldOf(MachinesTaking(paces)), WithoutSpares(), /*worker_timeout=*/10);
      hold.SecondsFor(500);
      EXPECT_LT(hold.pool().now(), 25 + 500 * kQuick);
      EXPECT_LE(hold.filled().size(), size == 4 ? 4 : 5 + 3);
    }
  }
}

TEST(Laggards, OneOfAnyPaceCostsALongJobAboutATimeout) {
  v1::JobOptions options = WithoutSpares(1);
  options.set_fields(100);
  for (const double pace : {0.1, 0.5, 2.0, 100.0}) {
    // Its claim makes the others look weak, or is the same as theirs.
    for (const double claim : {1e3, 1e6}) {
      std::vector<Machine> machines = MachinesTaking({pace, 0, 0, 0});
      for (int i = 0; i < 3; ++i) machines[i].rate = claim;
      SimulatedPool pool(WorldOf(machines), /*seed=*/0, IgnoreShare);
      ASSERT_OK(RunExactJob(pool, 8, options));
      EXPECT_LT(pool.now(), 3 + 100 * kQuick) << pace << " s, claiming " << claim;
    }
  }
}

TEST(Laggards, OneThatDelaysShortJobsIsSoonPickedLast) {
  SimulatedPool pool(WorldOf(MachinesTaking({0.8, 0, 0, 0})), /*seed=*/0, IgnoreShare);
  for (int job = 0; job < 20; ++job) ASSERT_OK(RunExactJob(pool, 8, WithoutSpares(1)));
  EXPECT_LT(pool.now(), 3 * 0.8 + 20 * kQuick);
}

TEST(Laggards, TwoOfOnePaceDoNotExcuseEachOther) {
  SimulatedHold hold(WorldOf(MachinesTaking({0.4, 0.4, 0, 0, 0})), WithoutSpares(1));
  hold.SecondsFor(20);
  EXPECT_LT(hold.SecondsFor(10), 10 * kQuick);
}

TEST(Laggards, OneThatIsSlowOnlyNowAndThenIsFoundOut) {
  SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0, 0})), WithoutSpares());
  for (int i = 0; i < 20; ++i) {
    hold.pool().SetPace(0, 0.6);
    hold.SecondsFor(1);
    hold.pool().SetPace(0, 0.003);
    hold.SecondsFor(4);
  }
  EXPECT_LT(hold.pool().now(), 2 + 100 * kQuick);
}

TEST(Laggards, RareHiccupsCostAHoldNoFill) {
  SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0, 0})), WithoutSpares());
  for (int i = 0; i < 20; ++i) {
    hold.pool().SetPace(i % 3, 0.6);
    hold.SecondsFor(1);
    hold.pool().SetPace(i % 3, 0.003);
    hold.SecondsFor(50);
  }
  EXPECT_EQ(hold.filled().size(), 3);
}

TEST(Laggards, AWorkerThatStalledOnceRelievesASlowerSuccessor) {
  for (const double successor : {0.5, 5.0, 40.0, kNever}) {
    SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0, successor})), WithoutSpares(), 10);
    hold.pool().SetPace(0, 15);
    hold.SecondsFor(1);
    hold.pool().SetPace(0, 0.003);
    EXPECT_LT(hold.SecondsFor(500), 100) << successor;
    EXPECT_LT(hold.SecondsFor(10), 10 * kQuick) << successor;
  }
}

TEST(Laggards, AJobReturnsToASlowWorkerIfTheOthersAreFarSlower) {
  v1::JobOptions options = WithoutSpares(1);
  options.set_fields(4);
  SimulatedPool pool(WorldOf(MachinesTaking({0, 0, 2, 50, 50, 50})), /*seed=*/0, IgnoreShare);
  ASSERT_OK(RunExactJob(pool, 8, options));
  EXPECT_LT(pool.now(), 50);  // One round with the others.
}

TEST(Laggards, AHoldSoonStopsLookingForWorkersAsQuickAsItsBest) {
  for (const double pace : {0.2, 3.0}) {
    std::vector<double> paces(20, pace);
    paces[0] = paces[1] = 0;
    SimulatedHold hold(WorldOf(MachinesTaking(paces)), WithoutSpares(1), /*worker_timeout=*/10);
    EXPECT_LT(hold.SecondsFor(2000), 1.1 * 2000 * pace);
    // There is time for six changes, each of which fills a successor and its backup.
    EXPECT_LE(hold.filled().size(), 3 + 6 * 2) << pace;
  }
}

TEST(Laggards, ASecondHolderKeepsItsSeatOnlyWhileNoOtherShareNeedsIt) {
  SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0, 0, 0})), WithoutSpares(1), 10);
  hold.pool().SetPace(0, 5);
  EXPECT_LT(hold.SecondsFor(5), 2);
  hold.pool().SetPace(1, 5);
  EXPECT_LT(hold.SecondsFor(5), 2);
  EXPECT_THAT(hold.filled(), testing::UnorderedElementsAre(0, 1, 2, 3, 4));
}

TEST(Laggards, ASecondHolderIsLetGoAfterAWhile) {
  SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0, 0})), WithoutSpares(), 10);
  hold.pool().SetPace(0, 5);
  hold.MultiplyAt(1);
  hold.MultiplyAt(kFaultPolicy.laggard_rest / 2);
  EXPECT_EQ(hold.pool().open_holds(), 4);
  hold.MultiplyAt(kFaultPolicy.laggard_rest + 10);
  EXPECT_EQ(hold.pool().open_holds(), 3);
}

TEST(Laggards, TheSlowestIsSetAsideThoughOthersThatLagAreNeeded) {
  SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0.5, 0.5, 1.9})), WithoutSpares());
  hold.SecondsFor(20);
  EXPECT_LT(hold.SecondsFor(10), 10 * (0.5 + kQuick));
}

TEST(Laggards, ProductsWithAShortTimeoutDoNotFailForEver) {
  for (const double timeout : {0.04, 0.5, 5.0}) {
    for (const double pace : {1.2 * timeout, 100.0}) {
      // With free workers, and with only a smaller cut to turn to.
      for (const int blocks : {1, 0}) {
        SCOPED_TRACE(absl::StrCat(timeout, " s for workers of ", pace, " s, blocks ", blocks));
        SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0, 0, 0, 0})), WithoutSpares(blocks), 10);
        hold.pool().SetPace(0, pace);
        hold.pool().SetPace(1, pace);
        EXPECT_LE(hold.FailuresWithin(timeout, 30), timeout < 0.1 ? 10 : 0);
        EXPECT_EQ(hold.FailuresWithin(timeout, 10), 0);
      }
    }
  }
}

TEST(Laggards, ANewHolderThatNeverFillsIsBackedUpHoweverShortTheTimeout) {
  std::vector<Machine> machines(5);
  machines[0] = {.fault = Machine::Fault::kCrash, .at = 1};
  machines[3].fault = Machine::Fault::kStall;
  SimulatedHold hold(WorldOf(machines), WithoutSpares(1), /*worker_timeout=*/1000);
  EXPECT_LE(hold.FailuresWithin(0.03, 20), 2);
}

TEST(Laggards, AJobThatRunsOutOfTimeNamesThoseItWaitedFor) {
  SimulatedPool pool(WorldOf(MachinesTaking({0, 100, 0})), /*seed=*/0, IgnoreShare);
  std::mt19937_64 random(2);
  const Matrix a = RandomIntegers(8, 8, 10, random);
  v1::JobReport report;
  const auto product =
      RunJob(pool, {}, a, a, *ParseJobOptions(WithoutSpares()), {.timeout = 5}, report);
  EXPECT_EQ(product.status(),
            absl::DeadlineExceededError("the job ran out of time. Raise --timeout.\n"
                                        "  worker:1 had yet to reply, though others had"));
}

TEST(Laggards, AJobTurnsToOthersInTimeForItsDeadlineOrItsCallers) {
  std::mt19937_64 random(2);
  const Matrix a = RandomIntegers(40, 40, 10, random);
  for (const JobControl& control :
       {JobControl{.timeout = 0.5}, JobControl{.caller_seconds_left = [] { return 0.5; }}}) {
    // The planner uses few of the workers, or all.
    for (const double rate : {1e9, 1e3}) {
      SimulatedPool pool(WorldOf(MachinesTaking({30, 30, 0, 0, 0, 0, 0, 0}, rate)), /*seed=*/0,
                         IgnoreShare);
      v1::JobReport report;
      EXPECT_OK(RunJob(pool, {}, a, a, *ParseJobOptions({}), control, report));
      EXPECT_LT(pool.now(), 0.5);
    }
  }
}

TEST(Laggards, LookingForQuickerWorkersCostsNoJobItsDeadline) {
  std::mt19937_64 random(2);
  const Matrix a = RandomIntegers(40, 40, 10, random);
  for (const double pace : {4.0, 15.0, 50.0}) {
    for (const double slack : {1.1, 1.5, 2.0}) {
      for (size_t size = 5; size < 15; ++size) {
        // The planner uses few of the workers, or nearly all.
        for (const double rate : {1e9, 1e3}) {
          SCOPED_TRACE(absl::StrCat(size, " of ", pace, " s, slack ", slack, ", rate ", rate));
          std::vector<double> paces(size, pace);
          paces[0] = 0;
          SimulatedPool pool(WorldOf(MachinesTaking(paces, rate)), /*seed=*/0, IgnoreShare);
          v1::JobReport report;
          EXPECT_OK(
              RunJob(pool, {}, a, a, *ParseJobOptions({}), {.timeout = slack * pace}, report));
          SimulatedHold hold(WorldOf(MachinesTaking(paces, rate)), {}, /*worker_timeout=*/10);
          EXPECT_EQ(hold.FailuresWithin(slack * pace, 3), 0);
        }
      }
    }
  }
}

TEST(Laggards, AWorkerThatWasOvertakenIsNoReasonToRiskADeadline) {
  SimulatedPool pool(WorldOf(MachinesTaking({0, 25, 25, 0})), /*seed=*/0, IgnoreShare);
  const Matrix a = Matrix::Create(ElementType::kInt64, 8, 8).value();
  v1::JobReport report;
  EXPECT_OK(RunJob(pool, {}, a, a, *ParseJobOptions(WithoutSpares(1)), {.timeout = 30}, report));
}

TEST(Laggards, NorDoesAChangeBetweenPrimesCostOne) {
  const Matrix a = Matrix::Create(ElementType::kInt64, 24, 24).value();
  v1::JobOptions options;
  options.set_fields(3);
  for (uint64_t seed = 0; seed < 200; ++seed) {
    std::mt19937_64 random(seed);
    std::vector<double> paces(4 + random() % 14, 8);
    for (int quick = 0; quick < 2; ++quick) paces[random() % paces.size()] = 0;
    SimulatedPool pool(WorldOf(MachinesTaking(paces)), seed, IgnoreShare);
    v1::JobReport report;
    EXPECT_OK(RunJob(pool, {}, a, a, *ParseJobOptions(options), {.timeout = 1.2 * 3 * 8}, report))
        << seed;
  }
}

TEST(Laggards, AWorkerThatIsTakenBackJoinsTheRoundInProgress) {
  const Matrix a = Matrix::Create(ElementType::kInt64, 8, 8).value();
  v1::JobOptions options = WithoutSpares(1);
  options.set_fields(20);
  for (const double timeout : {100, 160, 240, 300}) {
    SimulatedPool pool(WorldOf(MachinesTaking({0, 0, 4, 400})), /*seed=*/0, IgnoreShare);
    v1::JobReport report;
    EXPECT_OK(RunJob(pool, {}, a, a, *ParseJobOptions(options), {.timeout = timeout}, report))
        << timeout;
  }
}

TEST(Laggards, NoCallEndsBeforeADeadlineUnlessABackupNeedsItsPlace) {
  const Matrix a = Matrix::Create(ElementType::kInt64, 8, 8).value();
  for (uint64_t seed = 0; seed < 10; ++seed) {
    SimulatedPool pool(WorldOf(MachinesTaking({2, 20, 200, 0, 0}, 1e9)), seed, IgnoreShare);
    v1::JobReport report;
    EXPECT_OK(RunJob(pool, {}, a, a, *ParseJobOptions({}), {.timeout = 100}, report)) << seed;
  }
}

TEST(Laggards, AJobThatCannotMeetItsDeadlineAtThisPaceTriesOthers) {
  const Matrix a = Matrix::Create(ElementType::kInt64, 8, 8).value();
  v1::JobOptions options;
  options.set_fields(19);
  SimulatedPool pool(WorldOf(MachinesTaking({2, 20, 20, 2, 20, 20, 0}, 1e9)), /*seed=*/0,
                     IgnoreShare);
  v1::JobReport report;
  EXPECT_OK(RunJob(pool, {}, a, a, *ParseJobOptions(options), {.timeout = 216}, report));
}

TEST(Laggards, ThoseThatAPlanNeedsForItsDomainsGetTheirShares) {
  // Six domains of three. In all but the first, one worker is slow and another dies.
  std::vector<Machine> machines(18);
  for (size_t i = 0; i < machines.size(); ++i) {
    if (i > 6 && i < 12) machines[i] = {.fault = Machine::Fault::kSlow, .seconds = 4};
    if (i > 12) machines[i] = {.fault = Machine::Fault::kCrash, .at = 100};
    machines[i].domain = std::to_string(i % 6);
  }
  v1::JobOptions options;
  options.set_collusion(2);
  options.set_inner(2);
  SimulatedHold hold(WorldOf(machines), options);
  for (const double time : {0, 10, 20, 30}) hold.MultiplyAt(time);
  EXPECT_EQ(hold.MultiplyAt(110).threshold(), 11);
}

TEST(Laggards, AHolderThatKeepsToTheTimeoutBacksUpASuccessorThatDoesNot) {
  for (const double timeout : {1.25, 2.5}) {
    SimulatedHold hold(WorldOf(MachinesTaking({0, 0, 0.5, 50})), WithoutSpares(1), 10);
    EXPECT_EQ(hold.FailuresWithin(timeout, 300), 0) << timeout;
  }
}

TEST(Laggards, TwoInOneRoundBothGetABackup) {
  SimulatedPool pool(WorldOf(MachinesTaking({50, 50, 0, 0, 0})), /*seed=*/0, IgnoreShare);
  const Matrix a = Matrix::Create(ElementType::kInt64, 8, 8).value();
  v1::JobReport report;
  ASSERT_OK(RunJob(pool, {}, a, a, *ParseJobOptions(WithoutSpares(1)), {}, report));
  EXPECT_LT(pool.now(), 2);
}

// Two workers at a time take on a new pace, and three are always quick.
TEST(Laggards, AnyHoldWithThreeQuickWorkersSettlesAtTheirPace) {
  constexpr std::array kPaces = {0.003, 0.003, 0.2, 0.7, 3.0, 15.0, 200.0};
  for (uint64_t seed = 0; seed < 100 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 random(seed);
    std::vector<Machine> machines(5 + random() % 4, {.rate = random() % 2 == 0 ? 1e3 : 1e9});
    for (Machine& machine : machines) machine.rate *= random() % 6 == 0 ? 0.1 : 1;
    v1::JobOptions options;
    if (random() % 2 == 0) options.set_stragglers(0);
    SimulatedHold hold(WorldOf(machines), options);
    for (int spell = 0; spell < 3; ++spell) {
      for (size_t i = 0; i < machines.size(); ++i) hold.pool().SetPace(i, kPaces[0]);
      for (int i = 0; i < 2; ++i)
        hold.pool().SetPace(random() % machines.size(), kPaces.at(random() % kPaces.size()));
      const size_t filled = hold.filled().size();
      // At worst a worker of 3 s is given up for a slower one, which is waited for four times as
      // long, and the next change waits four times as long again.
      EXPECT_LT(hold.SecondsFor(150), 75) << spell;
      EXPECT_LT(hold.SecondsFor(10), 10 * kQuick) << spell;
      EXPECT_LE(hold.filled().size() - filled, 3 * machines.size()) << spell;
      hold.MultiplyAt(hold.pool().now() + kFaultPolicy.calm + 1);
    }
  }
}

}  // namespace
}  // namespace sdmm
