#include "coordinator/planning/hold_planner.h"

#include "tests/planning/fixture.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

std::vector<WorkerInfo> HoldersOf(int size, uint64_t hold_limit, int domains = 0) {
  std::vector<WorkerInfo> workers = PoolOf(size, domains);
  for (WorkerInfo& worker : workers) worker.hold_limit = hold_limit;
  return workers;
}

TEST(HoldPlanner, CutsTheLongerSideUntilTheSharesFit) {
  PlanRequest request = RequestFor(1, 0);
  request.shape = {40'000, 1000, 1};
  // The matrix is 320 MB as residues, so a quarter of it is the most that fits.
  const auto tall = MakeHoldPlan(request, HoldersOf(9, 100'000'000), kMachine);
  ASSERT_OK(tall);
  EXPECT_EQ(tall->direct().scheme.split, (Partition{4, 1, 1}));
  EXPECT_EQ(tall->sides[1].scheme.split, (Partition{1, 1, 4}));
  EXPECT_LE(HeldBytes(tall->shape, "", 1), 100'000'000);
  EXPECT_ERROR(MakeHoldPlan(request, HoldersOf(8, 100'000'000), kMachine), kResourceExhausted,
               "on each of 7 workers, and 0 of 8");
}

TEST(HoldPlanner, NarrowsTheFactorForOneSmallWorkerOnlyIfThereIsNoHoldWithoutIt) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  request.shape = {4000, 4000, 1};
  for (int others = 2; others <= 9; ++others) {
    SCOPED_TRACE(others);
    std::vector<WorkerInfo> workers = HoldersOf(others + 1, 1 << 30);
    const HeldShape roomy = MakeHoldPlan(request, workers, kMachine).value().shape;
    HeldShape narrow = roomy;
    narrow.widest_factor = 1;
    workers[0].hold_limit = HeldBytes(narrow, "", 1);
    const HoldPlan plan = MakeHoldPlan(request, workers, kMachine).value();
    EXPECT_EQ(plan.shape.widest_factor >= roomy.widest_factor, others > 2);
    EXPECT_EQ(plan.workers.front().address, others == 2 ? "0" : "1");
  }
}

TEST(HoldPlanner, DoesNotNarrowTheFactorFurtherForTheDefaultSpare) {
  PlanRequest request = RequestFor(2, 0);
  request.most_stragglers = 1;
  request.shape = {4000, 4000, 1};
  std::vector<WorkerInfo> workers = HoldersOf(6, 1 << 30);
  HeldShape shape = MakeHoldPlan(request, workers, kMachine).value().shape;
  shape.widest_factor = 32;
  workers[1].hold_limit = HeldBytes(shape, "", 1);
  shape.widest_factor = 1;
  workers[0].hold_limit = HeldBytes(shape, "", 1);
  const HoldPlan plan = MakeHoldPlan(request, workers, kMachine).value();
  EXPECT_GE(plan.shape.widest_factor, 16);
  EXPECT_EQ(plan.direct().spares(), 0);
}

TEST(HoldPlanner, DoesNotNarrowTheFactorForAFewFastWorkers) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  request.shape = {2000, 2000, 1};
  request.split = {0, 0, 1};
  std::vector<WorkerInfo> workers = HoldersOf(8, 1 << 30);
  HeldShape shape = MakeHoldPlan(request, workers, kMachine).value().shape;
  const size_t full_width = std::exchange(shape.widest_factor, 2);
  for (WorkerInfo& worker : std::span(workers).first(4)) worker.rate *= 8;
  workers[0].hold_limit = workers[1].hold_limit = HeldBytes(shape, "", 1);
  EXPECT_EQ(MakeHoldPlan(request, workers, kMachine).value().shape.widest_factor, full_width);
}

TEST(HoldPlanner, LeavesOutSlowWorkersAtTheCostOfALargerCutButNotOfASpare) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  request.shape = {4000, 4000, 1};
  const auto uses_a_slow_worker = [&](std::vector<WorkerInfo> workers) {
    for (WorkerInfo& slow : std::span(workers).first(2)) {
      slow.rate /= 50;
      slow.hold_limit = 1 << 30;
    }
    const HoldPlan plan = MakeHoldPlan(request, workers, kMachine).value();
    return std::ranges::any_of(plan.workers, [](const Identity& worker) {
      return worker.address == "0" || worker.address == "1";
    });
  };
  EXPECT_TRUE(uses_a_slow_worker(HoldersOf(5, 1 << 30)));
  for (uint64_t mebibytes = 132; mebibytes <= 280; mebibytes += 2)
    EXPECT_FALSE(uses_a_slow_worker(HoldersOf(8, mebibytes << 20))) << mebibytes;
  request.most_stragglers = 0;
  EXPECT_FALSE(uses_a_slow_worker(HoldersOf(5, 1 << 30)));
}

TEST(HoldPlanner, NarrowsTheFactorForSmallWorkersWhoseDomainsItNeeds) {
  PlanRequest request = RequestFor(1, 0);
  request.shape = {1000, 1000, 1};
  HeldShape narrow = MakeHoldPlan(request, HoldersOf(3, 1 << 30), kMachine).value().shape;
  narrow.widest_factor = 4;
  for (int roomy = 1; roomy <= 6; ++roomy) {
    std::vector<WorkerInfo> workers = HoldersOf(2 + roomy, 1 << 30);
    for (WorkerInfo& worker : std::span(workers).subspan(2)) worker.domain = "north";
    workers[0].hold_limit = workers[1].hold_limit = HeldBytes(narrow, "", 1);
    const auto plan = MakeHoldPlan(request, workers, kMachine);
    ASSERT_OK(plan) << roomy;
    EXPECT_GE(plan->shape.widest_factor, 2);
  }
}

TEST(HoldPlanner, LeavesOutWorkersThatCannotHoldAndCoversDomains) {
  PlanRequest request = RequestFor(1, 0, {0, 0, 2});
  std::vector<WorkerInfo> workers = HoldersOf(5, 1 << 30);
  workers[1].hold_limit = 0;
  EXPECT_ERROR(MakeHoldPlan(request, workers, kMachine), kFailedPrecondition,
               "1 worker of an earlier release");
  const auto in_domains = MakeHoldPlan(request, HoldersOf(8, 1 << 30, 4), kMachine);
  ASSERT_OK(in_domains);
  EXPECT_EQ(in_domains->direct().scheme.masks(), 2);
  EXPECT_EQ(in_domains->direct().shares, 7);
}

TEST(HoldPlanner, AWeakWorkerIsOnlyASpareAndDoesNotSetTheCut) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  request.shape = {4000, 4000, 1};
  for (const int weak : {1, 2}) {
    std::vector<WorkerInfo> workers = HoldersOf(3 + weak, 1 << 30);
    const HoldPlan without = MakeHoldPlan(request, workers, kMachine).value();
    for (WorkerInfo& worker : std::span(workers).first(weak)) worker.rate /= 50;
    const HoldPlan plan = MakeHoldPlan(request, workers, kMachine).value();
    EXPECT_EQ(plan.direct().spares(), 1);
    EXPECT_EQ(plan.direct().cost.seconds(), without.direct().cost.seconds());
  }
}

TEST(HoldPlanner, AWiderFactorIsNoReasonToDependOnAWeakWorker) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  request.shape = {8192, 8192, 1};
  for (uint64_t mebibytes = 176; mebibytes <= 208; ++mebibytes) {
    std::vector<WorkerInfo> workers = HoldersOf(9, mebibytes << 20);
    workers[0].rate /= 200;
    const HoldPlan plan = MakeHoldPlan(request, workers, kMachine).value();
    EXPECT_EQ(plan.needed_rate, workers[1].total_rate()) << mebibytes;
  }
}

TEST(Planner, LeavesOutTheWeakestWorkerThoughItNeedsAMiddlingOne) {
  PlanRequest request = RequestFor(3, 0);
  request.shape = {8192, 8192, 8192};
  std::vector<WorkerInfo> workers = HoldersOf(8, uint64_t{1} << 32);
  workers[0].rate /= 200;
  workers[1].rate /= 2.5;
  const auto others = std::span(workers).subspan(1);
  EXPECT_EQ(MakePlan(request, workers, 0, kMachine).value().cost.seconds(),
            MakePlan(request, others, 0, kMachine).value().cost.seconds());
  EXPECT_EQ(MakeHoldPlan(request, workers, kMachine).value().needed_rate, workers[1].total_rate());
}

TEST(HoldPlanner, MoreRoomNeverLeavesOnlyAFewColumns) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  request.shape = {2000, 2000, 1};
  // Half of the matrix fits them all with room to spare, and the whole fits some only just.
  for (const int size : {5, 6}) {
    for (uint64_t limit = 28'000'000; limit < 40'000'000; limit += 100'000) {
      const HoldPlan plan = MakeHoldPlan(request, HoldersOf(size, limit), kMachine).value();
      EXPECT_GE(plan.shape.widest_factor, 16) << size << " workers with " << limit;
    }
  }
}

TEST(HoldPlanner, RefusesCodesThatWouldTakeTooLong) {
  PlanRequest request = RequestFor(256, 3000, {0, 0, 256});
  request.shape = {1, 256, 1};
  request.primes = 256;
  EXPECT_ERROR(MakeHoldPlan(request, HoldersOf(4096, 1 << 30), kMachine), kFailedPrecondition,
               "would take too long");
}

}  // namespace
}  // namespace sdmm
