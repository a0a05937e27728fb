#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "coordinator/planning/hold_planner.h"
#include "coordinator/planning/plan_search.h"
#include "tests/planning/fixture.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

TEST(GridPlan, MovesAFifthLessThanSevenBySevenWithNoLargerBlocksOfWork) {
  for (const int stragglers : {0, 1}) {
    const auto plan = [&](Partition split) {
      PlanRequest request = RequestFor(2, stragglers, split);
      request.shape = {32768, 32768, 32768};
      request.bandwidth = 1e8;
      request.memory_budget = uint64_t{1} << 38;
      return PlanOn(request, 80).value();
    };
    const auto bytes = [](const Plan& one) {
      return one.cost.bytes_sent + one.cost.bytes_received;
    };
    EXPECT_LE(bytes(plan({5, 3, 4})), 0.8 * bytes(plan({7, 7, 0})));
    EXPECT_EQ(plan({0, 0, 0}).scheme.family, "grid");
  }
}

TEST(GridPlan, FollowsWhatTheRequestFixes) {
  const auto split = [](Partition fixed, const char* family) {
    return PlanOn(RequestFor(1, 0, fixed, family), 16).value().scheme.split;
  };
  EXPECT_EQ(split({1, 2, 3}, ""), (Partition{1, 2, 3}));
  EXPECT_EQ(split({2, 2, 0}, ""), (Partition{2, 2, 1}));
  EXPECT_EQ(split({0, 0, 3}, ""), (Partition{1, 1, 3}));
  EXPECT_EQ(split({0, 0, 1}, "").inner, 1);

  EXPECT_TRUE(split({0, 0, 0}, "grid").is_grid());
  EXPECT_EQ(split({2, 2, 0}, "grid"), (Partition{2, 2, 3}));
  EXPECT_EQ(split({0, 0, 3}, "grid"), (Partition{2, 2, 3}));
  EXPECT_EQ(split({3, 2, 1}, "grid"), (Partition{3, 2, 1}));
  EXPECT_EQ(split({1, 1, 4}, "grid"), (Partition{1, 1, 4}));
}

TEST(GridPlan, TakesATableOverTheIntegersWhereACyclicOneCannotServe) {
  const auto size = [](const PlanRequest& request) {
    const Plan plan = PlanOn(request, 60).value();
    return std::pair(plan.scheme.threshold, plan.scheme.table.cycle);
  };
  EXPECT_EQ(size(RequestFor(1, 30, {2, 2, 2})), std::pair(14, int64_t{0}));
  PlanRequest request = RequestFor(1, 0, {2, 2, 2});
  EXPECT_EQ(size(request), std::pair(12, int64_t{12}));
  request.direct_modulus = *Modulus::Create(65537);
  EXPECT_EQ(size(request), std::pair(14, int64_t{0}));
}

TEST(GridPlan, HasMasksForAllThatTheLargestDomainsHold) {
  for (const auto& [pool, domains, collusion, stragglers] :
       {std::array{30, 10, 1, 0}, {30, 10, 1, 1}, {40, 5, 1, 2}, {48, 12, 2, 1}}) {
    const Plan plan = PlanOn(RequestFor(collusion, stragglers, {2, 2, 2}), pool, domains).value();
    int held = 0;
    for (int share = 0; share < plan.shares; ++share) held += share % domains < collusion ? 1 : 0;
    EXPECT_GT(held, collusion);
    EXPECT_EQ(plan.codes.at(0)->masks(), held);
    EXPECT_EQ(plan.codes.at(0)->shares(), plan.scheme.threshold + stragglers);
    EXPECT_EQ(plan.privacy, Privacy::kProved);
  }
}

TEST(GridPlan, SearchesOnlyAFewGridsOfALargePool) {
  const PlanRequest request = RequestFor(3, 1);
  const std::vector<Prefix> pool = PrefixesOf(PoolOf(600), request.collusion);
  WorkAllowance work = {.left = 1e9, .grid_searches_left = 2};
  absl::Status refusal;
  const std::optional<Plan> plan =
      PlanSearch(request, pool, 1, std::nullopt, &kMachine, work).Best(1e9, refusal);
  if (!plan) FAIL() << refusal;
  EXPECT_TRUE(plan->scheme.split.is_grid());
  EXPECT_EQ(work.searched.size(), 2);
}

TEST(GridPlan, RefusalsNameTheCause) {
  EXPECT_ERROR(PlanOn(RequestFor(2, 0, {2, 2, 3}), 17), kFailedPrecondition,
               "at split 2x2 in 3 inner blocks takes at least 18 workers");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {0, 0, 0}, "grid"), 6), kFailedPrecondition,
               "with grid takes at least 7 workers");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {2, 2, 2}, "gasp"), 30), kInvalidArgument, "choose grid");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {30, 30, 30}), 30), kInvalidArgument, "up to 4096 workers");
  EXPECT_ERROR(CheckHoldRequest(RequestFor(1, 0, {2, 1, 2})), kInvalidArgument, "a hold cuts only");
}

}  // namespace
}  // namespace sdmm
