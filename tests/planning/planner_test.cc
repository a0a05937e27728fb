#include "coordinator/planning/planner.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/base/interruption.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/selection.h"
#include "tests/planning/fixture.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// The least time and then the fewest workers, over every split and every family's own tables.
std::pair<double, int> BruteForcePlan(const PlanRequest& request, int pool) {
  WorkerLimits limits;
  limits.Add(PoolOf(1)[0]);
  const int spares = request.most_stragglers;
  std::vector<Partition> splits;
  for (int k = 1; k <= pool; ++k) {
    for (int l = 1; k * l <= pool; ++l) {
      for (int inner = 1; k * l * inner <= pool; ++inner) splits.push_back({k, l, inner});
    }
  }
  std::pair<double, int> best = {std::numeric_limits<double>::infinity(), 0};
  for (const Partition split : splits) {
    for (const Family* family : Families()) {
      if (family == &kGrid && !split.is_grid()) continue;
      for (const Scheme& scheme :
           CandidateSchemes({split, request.collusion, family->name, spares, pool - spares})) {
        const int shares = scheme.threshold + spares;
        const Layout layout = ChooseLayout(request, split, shares, {}, limits);
        const Cost cost = PredictCost(
            request, layout, {request.collusion, scheme.threshold, shares}, {}, limits, kMachine);
        const std::pair price = {cost.seconds(), shares};
        if (price < best && MakeCodes(scheme, 1, {shares}).ok()) best = price;
      }
    }
  }
  return best;
}

TEST(Planner, AgreesWithBruteForce) {
  for (const auto& [pool, collusion, stragglers] :
       {std::array{3, 1, 0}, {12, 1, 1}, {20, 2, 0}, {31, 4, 0}, {36, 3, 2}, {45, 5, 1}}) {
    for (const ProductShape shape :
         {ProductShape{4200, 4200, 4200}, {64, 64, 64}, {50, 1'000'000, 50}, {9000, 700, 1500}}) {
      for (const double bandwidth : {1e7, 1e10}) {
        SCOPED_TRACE(
            absl::StrCat(pool, " workers, ", shape.rows, " rows, ", bandwidth, " bytes/s"));
        PlanRequest request = RequestFor(collusion, stragglers);
        request.shape = shape;
        request.bandwidth = bandwidth;
        const absl::StatusOr<Plan> plan = PlanOn(request, pool);
        ASSERT_OK(plan);
        EXPECT_EQ(std::pair(plan->cost.seconds(), plan->shares), BruteForcePlan(request, pool));
        EXPECT_EQ(plan->codes.at(0)->shares(), plan->scheme.threshold + stragglers);
      }
    }
  }
}

TEST(Planner, TakesFewerWorkersOnATie) {
  // The workers are so slow that every other cost is lost in rounding.
  std::vector<WorkerInfo> workers = PoolOf(40);
  for (WorkerInfo& worker : workers) worker.rate = 1e-20;
  const Plan plan = MakePlan(RequestFor(4, 0, {5, 3, 0}), workers, 4, kMachine).value();
  EXPECT_EQ(plan.shares, 31);
  ASSERT_EQ(plan.runners_up.size(), 4);
  EXPECT_EQ(plan.runners_up.back().cost.seconds(), plan.cost.seconds());
  EXPECT_EQ(plan.runners_up.front().shares, 33);
}

TEST(Planner, WeighsInnerAgainstOuterSplits) {
  PlanRequest gram = RequestFor(2, 0);
  gram.shape = {100, 1'000'000, 100};
  gram.bandwidth = 1e7;
  EXPECT_EQ(PlanOn(gram, 20).value().scheme.family, "dft");
  gram.most_stragglers = 1;
  EXPECT_EQ(PlanOn(gram, 20).value().scheme.family, "matdot");

  PlanRequest wide = RequestFor(2, 1);
  wide.shape = {20'000, 2000, 20'000};
  const Partition split = PlanOn(wide, 40).value().scheme.split;
  EXPECT_EQ(split.inner, 1);
  EXPECT_GT(std::min(split.k, split.l), 1);
}

TEST(Planner, TakesATableWithEnoughPointsForTheStragglers) {
  const auto workers = [](int stragglers) {
    const Plan plan = PlanOn(RequestFor(4, stragglers, {4, 3, 0}), 64).value();
    return std::pair(plan.scheme.threshold, plan.scheme.table.cycle);
  };
  EXPECT_EQ(workers(3), std::pair(28, int64_t{31}));
  EXPECT_EQ(workers(20), std::pair(29, int64_t{0}));

  PlanRequest request = RequestFor(4, 0, {5, 3, 0});
  request.most_stragglers = 1;
  EXPECT_EQ(PlanOn(request, 31).value().shares, 31);
  const Plan roomy = PlanOn(request, 34).value();
  EXPECT_EQ(roomy.shares, roomy.scheme.threshold + 1);
}

TEST(Planner, FallsBackToACertifiableTable) {
  PlanRequest request = RequestFor(10, 0, {8, 8, 0});
  const Plan certified = PlanOn(request, 200).value();
  EXPECT_EQ(certified.privacy, Privacy::kProved);
  request.allow_statistical = true;
  const Plan statistical = PlanOn(request, 200).value();
  EXPECT_EQ(statistical.privacy, Privacy::kStatistical);
  EXPECT_LT(statistical.shares, certified.shares);

  request.allow_statistical = false;
  EXPECT_ERROR(PlanOn(request, statistical.shares), kFailedPrecondition, "--allow-statistical");
}

TEST(Planner, DoesNotChooseALongCheckForManyPrimes) {
  PlanRequest request = RequestFor(8, 0);
  request.primes = 200;
  const Plan plan = PlanOn(request, 51).value();
  EXPECT_LE(200 * PrivacyCheckWork(plan.scheme.table, plan.shares), 1e8);
  EXPECT_EQ(plan.codes.size(), 200);
}

TEST(Planner, TrustDomainsRaiseT) {
  for (const auto& [pool, domains, collusion] : {std::array{24, 6, 1}, {40, 10, 2}, {9, 3, 1}}) {
    const Plan plan = PlanOn(RequestFor(collusion, 0), pool, domains).value();
    int held = 0;
    for (int share = 0; share < plan.shares; ++share) held += share % domains < collusion ? 1 : 0;
    EXPECT_GE(plan.scheme.masks(), held);
    EXPECT_GT(plan.scheme.masks(), collusion);
  }
}

TEST(Planner, KeepsWithinMemory) {
  PlanRequest request = RequestFor(1, 0);
  EXPECT_EQ(PlanOn(request, 8).value().cost.rounds, 1);

  std::vector<WorkerInfo> workers = PoolOf(8);
  workers.resize(3);
  workers[2].memory_limit = 16 << 20;
  const Plan small_worker = MakePlan(request, workers, 0, kMachine).value();
  EXPECT_LE(WorkerBytes(small_worker.layout.full, "", 1), workers[2].memory_limit);

  request.memory_budget = 32 << 20;
  const Plan small_budget = PlanOn(request, 8).value();
  const ShareShape& reply = small_budget.layout.full;
  EXPECT_LE(small_budget.shares * reply.rows * reply.cols * sizeof(uint64_t),
            request.memory_budget);
}

TEST(Planner, SizesEachWorkersMemoryByItsOwnKernelAndThreads) {
  for (size_t side = 700; side < 1000; side += 10) {
    PlanRequest request = RequestFor(1, 0);
    request.shape = {side, 512, side};
    std::vector<WorkerInfo> workers = PoolOf(3);
    for (WorkerInfo& worker : workers) worker.memory_limit = 16 << 20;
    workers[0].kernel = "portable";
    workers[1].kernel = "avx2";
    workers[2].kernel = "avx512-ifma";
    workers[side % 3].threads = 2;
    const Plan plan = MakePlan(request, workers, 0, kMachine).value();
    for (const WorkerInfo& worker : workers)
      EXPECT_LE(WorkerBytes(plan.layout.full, worker.kernel, worker.threads), 16 << 20);
  }
}

TEST(Planner, OneWeakOrBoastfulWorkerChangesNothingForTheRest) {
  PlanRequest request = RequestFor(1, 1);
  request.shape = {8192, 8192, 8192};
  request.bandwidth = 1e9;
  std::vector<WorkerInfo> alike = PoolOf(12);
  for (WorkerInfo& worker : alike) worker.rate = 1e10;
  const Plan without = MakePlan(request, alike, 0, kMachine).value();
  for (const WorkerInfo& odd : {WorkerInfo{.rate = 1e10, .memory_limit = 16 << 20},
                                {.rate = 1e8},
                                {.threads = 1024, .rate = 1e13, .memory_limit = 64 << 20}}) {
    std::vector<WorkerInfo> workers = alike;
    workers.insert(workers.begin(), odd);
    const Plan plan = MakePlan(request, workers, 0, kMachine).value();
    EXPECT_FALSE(plan.floor.IsMetBy(odd));
    EXPECT_EQ(plan.cost.bytes_sent, without.cost.bytes_sent);
    EXPECT_EQ(plan.cost.seconds(), without.cost.seconds());
  }
}

TEST(Planner, ASmallWorkerIsNotKeptAsASpareAtSeveralTimesTheBytes) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  request.shape = {8192, 8192, 8192};
  request.bandwidth = 1e9;
  for (const double rate : {1e9, 1e10}) {
    std::vector<WorkerInfo> workers = PoolOf(4);
    for (WorkerInfo& worker : workers) worker.rate = rate;
    workers.back().memory_limit = 16 << 20;
    const Plan without = MakePlan(request, std::span(workers).first(3), 0, kMachine).value();
    EXPECT_EQ(MakePlan(request, workers, 0, kMachine)->cost.bytes_sent, without.cost.bytes_sent);
  }
}

TEST(Planner, AWeakWorkerThatNoPlanNeedsDoesNotCostTheSpare) {
  PlanRequest request = RequestFor(1, 0);
  request.most_stragglers = 1;
  for (const ProductShape shape : {ProductShape{500, 500, 1}, {2000, 2000, 2000}, {8, 9000, 8}}) {
    request.shape = shape;
    for (int strong = 4; strong < 10; ++strong) {
      std::vector<WorkerInfo> workers = PoolOf(strong + 1);
      workers.back().rate = 1e7;
      EXPECT_EQ(MakePlan(request, workers, 0, kMachine)->spares(), 1) << strong;
    }
  }
}

TEST(Planner, TakesASmallerSplitWhenTheBestOnesCodesWouldTakeTooLong) {
  PlanRequest request = RequestFor(1, 500);
  request.shape = {100'000, 100'000, 100'000};
  request.primes = 256;
  uint64_t most = 0;
  request.make_room_for_codes = [&](uint64_t bytes) {
    most = std::max(most, bytes);
    return absl::CancelledError("its codes were within the allowance");
  };
  EXPECT_FALSE(PlanOn(request, 2000).ok());
  EXPECT_GT(most, 0);
}

TEST(Planner, StepsDownToTheSmallestPlanAndNotPastIt) {
  PlanRequest request = RequestFor(8, 0);
  request.shape = {2, 60'000, 2};
  request.bandwidth = 1e5;
  const Plan largest = PlanOn(request, 21).value();
  const Plan smallest = PlanOn(request, 17).value();
  ASSERT_GT(largest.shares, smallest.shares);
  request.make_room_for_codes = [&](uint64_t bytes) {
    return bytes <= CodeBytes(smallest.scheme, 17) + CodeScratchBytes(17)
               ? absl::OkStatus()
               : absl::ResourceExhaustedError("no room");
  };
  EXPECT_EQ(PlanOn(request, 21).value().shares, 17);
}

TEST(Planner, AllowingStatisticalCodesLosesNoPlan) {
  PlanRequest request = RequestFor(256, 0, {}, "gasp");
  request.shape = {30'000, 30'000, 30'000};
  request.bandwidth = 1e6;
  request.allow_statistical = true;
  EXPECT_OK(PlanOn(request, 2500));
}

TEST(Planner, StopsWhenItIsInterrupted) {
  int polls = 0;
  const auto cancel = [&] { return ++polls < 2 ? absl::OkStatus() : absl::CancelledError("stop"); };
  // Each of these codes takes about a second to check.
  PlanRequest request = RequestFor(7, 0, {5, 5, 0}, "cover");
  request.primes = 3;
  EXPECT_ERROR(RunInterruptibly(cancel, [&] { return PlanOn(request, 70); }), kCancelled, "stop");
}

TEST(Planner, AsksForTheMemoryOfItsCodesBeforeItMakesThem) {
  PlanRequest request = RequestFor(1, 0, {20, 20, 0});
  request.primes = 100;
  request.make_room_for_codes = [](uint64_t bytes) {
    // A code's relations alone have an entry for each block and each share.
    EXPECT_GT(bytes, uint64_t{100} * 400 * 440 * 8);
    return absl::ResourceExhaustedError("no room");
  };
  EXPECT_ERROR(PlanOn(request, 441), kResourceExhausted, "no room");
}

TEST(Planner, CountsTheCodesThatItKeepsWhileItMakesOthers) {
  PlanRequest request = RequestFor(1, 0, {2, 2, 0});
  request.primes = 3;
  uint64_t most = 0;
  request.make_room_for_codes = [&](uint64_t bytes) {
    most = std::max(most, bytes);
    return absl::OkStatus();
  };
  const Plan plan = PlanOn(request, 12).value();
  const uint64_t codes = 3 * CodeBytes(plan.scheme, plan.shares);
  const uint64_t scratch = CodeScratchBytes(plan.shares);
  EXPECT_EQ(most, codes + scratch);

  // A plan with the slow worker is kept until there is one without it.
  std::vector<WorkerInfo> workers = PoolOf(12);
  workers[0].rate /= 100;
  ASSERT_OK(MakePlan(request, workers, 0, kMachine));
  EXPECT_EQ(most, 2 * codes + scratch);
  ASSERT_OK(MakePlan(BesideCodesOf(plan, request), workers, 0, kMachine));
  EXPECT_EQ(most, 3 * codes + scratch);
}

TEST(Planner, UsesTheUsersPrimeWhereItCan) {
  const auto prime_used = [](uint64_t prime, const std::string& family) {
    PlanRequest request = RequestFor(4, 0, {5, 3, 0}, family);
    request.direct_modulus = *Modulus::Create(prime);
    return PlanOn(request, 40).value().codes.at(0)->modulus().value();
  };
  EXPECT_EQ(prime_used(65537, ""), 65537);
  EXPECT_GT(prime_used(31, ""), uint64_t{1} << 49);
  EXPECT_GT(prime_used(65537, "cyclic"), uint64_t{1} << 49);
}

TEST(Planner, KeepsTheUsersPrimeThoughOthersWouldDoWithoutASlowWorker) {
  PlanRequest request = RequestFor(1, 0, {0, 0, 3});
  request.direct_modulus = *Modulus::Create(65537);
  std::vector<WorkerInfo> workers = PoolOf(7);
  workers[0].rate /= 10;
  EXPECT_EQ(MakePlan(request, workers, 0, kMachine).value().codes.at(0)->modulus().value(), 65537);
}

TEST(Planner, FewestWorkersIsTheSmallestPoolThatServes) {
  for (const Family* family : Families()) {
    for (const int stragglers : {0, 1}) {
      if (family == &kDft && stragglers > 0) continue;
      SCOPED_TRACE(absl::StrCat(family->name, " + ", stragglers));
      const PlanRequest request = RequestFor(3, stragglers, {0, 0, 0}, family->name);
      const absl::StatusOr<int> fewest = FewestWorkers(request);
      ASSERT_OK(fewest);
      EXPECT_OK(PlanOn(request, *fewest));
      EXPECT_ERROR(PlanOn(request, *fewest - 1), kFailedPrecondition,
                   absl::StrCat("at least ", *fewest));
    }
  }
}

TEST(Planner, NarrowPrimesSaveBytesAndNeverWeakenTheVerdict) {
  for (const int collusion : {1, 2, 3, 4}) {
    for (const int pool : {12, 24, 35}) {
      PlanRequest request = RequestFor(collusion, pool % 3);
      request.allow_statistical = true;
      const Plan full = PlanOn(request, pool).value();
      request.prime_bits = 28;
      const Plan narrow = PlanOn(request, pool).value();
      EXPECT_LE(narrow.privacy, full.privacy);
      EXPECT_EQ(narrow.codes[0]->modulus().bits(), 28);
      const Volume each = VolumeOf(request.shape, narrow.layout, {1, 28});
      EXPECT_EQ(narrow.cost.bytes_sent, each.share_bytes * narrow.shares);
    }
  }
}

}  // namespace
}  // namespace sdmm
