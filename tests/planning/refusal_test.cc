#include <array>
#include <functional>

#include "common/base/interruption.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/planning/hold_planner.h"
#include "coordinator/planning/table_file.h"
#include "sdmm/v1/job.pb.h"
#include "tests/planning/fixture.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// K=5, L=3, T=4 on 31 workers.
constexpr const char* kPrivateTable =
    R"({"a": [0,1,2,3,4], "b": [0,7,14], "c": [29,30,5,6], "d": [21,22,23,24], "cycle": 31})";

v1::JobOptions WithTable(const char* json) {
  v1::JobOptions options;
  options.set_table(json);
  return options;
}

absl::StatusOr<Plan> PlanWith(const v1::JobOptions& options, int pool, int domains = 0) {
  PlanRequest request = ParseJobOptions(options).value();
  request.bandwidth = 1e9;
  return PlanOn(request, pool, domains);
}

// Counts the interruption points that `body` passes. One comes with each step of a search or of a
// privacy check, and with each code. A scope is polled only now and then, so two take turns.
int CountSteps(const std::function<void()>& body) {
  using interruption_internal::current_scope;
  std::array<interruption_internal::Scope, 2> scopes{};
  int steps = 0;
  const std::function<absl::Status()> count = [&] {
    current_scope = &(scopes.at(++steps % 2) = {&count, 0});
    return absl::OkStatus();
  };
  current_scope = &(scopes[0] = {&count, 0});
  body();
  current_scope = nullptr;
  return steps;
}

TEST(Refusal, TakesABoundedNumberOfStepsAndMakesNoCodeForTheJob) {
  // Checking these masks at all 61 points, over all the primes, takes many seconds.
  PlanRequest slow_table =
      ParseJobOptions(
          WithTable(
              R"({"a": [0], "b": [0], "c": [1,2,4,8,13,21], "d": [1,2,4,8,13,22], "cycle": 61})"))
          .value();
  slow_table.least_stragglers = slow_table.most_stragglers = 34;
  for (PlanRequest request :
       {slow_table, RequestFor(2, 0, {28, 28, 0}), RequestFor(7, 0, {5, 5, 0}, "cover"),
        RequestFor(32, 0), RequestFor(200, 0, {9, 9, 0}), RequestFor(1, 0, {99, 99, 0}),
        RequestFor(6, 3, {0, 0, 0}, "cat"), RequestFor(3, 8, {0, 0, 0}, "cat")}) {
    request.make_room_for_codes = [](uint64_t) {
      ADD_FAILURE() << "codes were made";
      return absl::OkStatus();
    };
    request.primes = 256;
    const int steps = CountSteps([&] { EXPECT_FALSE(PlanOn(request, 3).ok()); });
    EXPECT_GT(steps, 0);
    EXPECT_LT(steps, 10'000) << "T = " << request.collusion;
  }
}

TEST(Planner, CountsTheSearchAmongSetsOfRepliesAgainstItsWork) {
  PlanRequest request = RequestFor(3, 8, {0, 0, 0}, "cat");
  request.primes = 256;
  EXPECT_LT(CountSteps([&] { PlanOn(request, 80).IgnoreError(); }), 100'000);
}

TEST(Refusal, OfAHoldForTheCoordinatorsMemoryComesBeforeItsCodes) {
  std::vector<WorkerInfo> workers = PoolOf(41);
  for (WorkerInfo& worker : workers) worker.hold_limit = 1 << 30;
  PlanRequest request = RequestFor(1, 0, {20, 1, 0});
  request.shape = {1000, 10, 1};
  request.primes = 256;
  uint64_t for_codes = 0;
  request.make_room_for_codes = [&](uint64_t bytes) {
    for_codes = bytes;
    return absl::OkStatus();
  };
  const auto refuse = [&](const HoldPlan& plan) {
    const uint64_t codes =
        256 * (CodeBytes(plan.sides[0].scheme, 41) + CodeBytes(plan.sides[1].scheme, 41));
    EXPECT_EQ(for_codes, codes + CodeScratchBytes(41));
    EXPECT_GT(plan.kept_bytes, codes);
    return absl::ResourceExhaustedError("no room");
  };
  const int steps = CountSteps([&] {
    EXPECT_ERROR(MakeHoldPlan(request, workers, kMachine, refuse), kResourceExhausted, "no room");
  });
  EXPECT_LT(steps, request.primes);
}

TEST(Refusal, OfAHoldOnLopsidedDomainsTakesAFewStepsForEachCut) {
  std::vector<WorkerInfo> workers = PoolOf(401, 2);
  workers.back().domain = "third";
  for (WorkerInfo& worker : workers) worker.hold_limit = 1 << 30;
  PlanRequest request = RequestFor(1, 1);
  request.shape = {1000, 1000, 1};
  EXPECT_LT(CountSteps([&] { EXPECT_FALSE(MightHold(request, workers)); }), 400);
}

TEST(Planner, WeighsABoundedNumberOfSplitsAndStillUsesALargePoolWithDomains) {
  PlanRequest request = RequestFor(3, 1);
  request.shape = {50'000, 50'000, 50'000};
  const int steps = CountSteps(
      [&] { EXPECT_GT(MakePlan(request, PoolOf(4096, 20), 0, kMachine).value().shares, 300); });
  EXPECT_LT(steps, 100'000);
}

TEST(Planner, TakesFewerWorkersIfTheCodesForMoreFindNoRoom) {
  PlanRequest request = RequestFor(1, 1);
  request.shape = {8000, 8000, 8000};
  request.make_room_for_codes = [](uint64_t bytes) {
    return bytes <= 20'000 ? absl::OkStatus() : absl::ResourceExhaustedError("no room");
  };
  const absl::StatusOr<Plan> plan = MakePlan(request, PoolOf(400), 0, kMachine);
  ASSERT_OK(plan);
  EXPECT_GE(plan->shares, 12);
}

TEST(Planner, TriesFewCountsOfSparesWhenManyAreOutOfReach) {
  // Four domains have 250 workers each, so only the three lone ones can add to the spares.
  std::vector<WorkerInfo> workers = PoolOf(1003, 4);
  for (WorkerInfo& worker : std::span(workers).last(3)) worker.domain.clear();
  OrderForUse(workers);
  PlanRequest request = RequestFor(2, 0);
  request.most_stragglers = 200;
  request.shape = {4096, 4096, 4096};
  EXPECT_LT(CountSteps([&] { EXPECT_OK(MakePlan(request, workers, 0, kMachine)); }), 100'000);
}

TEST(Refusal, SaysHowManyWorkersItTakes) {
  EXPECT_ERROR(PlanOn(RequestFor(3, 0), 5), kFailedPrecondition,
               "withstanding 3 colluding workers takes at least 7 workers, and 5 are available. "
               "Add workers, or lower --collusion.");
  EXPECT_ERROR(PlanOn(RequestFor(1, 2), 0), kFailedPrecondition, "2 stragglers takes at least 5");
  EXPECT_ERROR(PlanOn(RequestFor(4, 0, {5, 3, 0}), 30), kFailedPrecondition,
               "5x3 takes at least 31");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {60, 60, 0}), 30), kFailedPrecondition, "at least 3720");
  EXPECT_ERROR(PlanOn(RequestFor(255, 0, {0, 0, 0}, "dog"), 3), kFailedPrecondition,
               "at least 511");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0), 20, 2), kFailedPrecondition, "3 domains would suffice");
}

TEST(Refusal, SaysWhatNoPoolCanDo) {
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {99, 99, 0}), 30), kInvalidArgument, "up to 4096 workers");
  EXPECT_ERROR(PlanOn(RequestFor(2, 1, {0, 0, 0}, "dft"), 30), kInvalidArgument,
               "Lower --stragglers");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {0, 0, 0}, "cat"), 30), kInvalidArgument, "T >= 2");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {2, 2, 0}, "matdot"), 30), kInvalidArgument, "K = L = 1");
  EXPECT_ERROR(PlanOn(RequestFor(1, 0, {0, 0, 3}, "gasp"), 30), kInvalidArgument, "outer split");
}

TEST(Refusal, ADecodableTableWithCompositeCycleMayLeak) {
  // K=5, L=4, T=4 on 38 workers would beat every known table. Its masks even spread evenly.
  const char* leaky =
      R"({"a": [0,1,2,3,4], "b": [0,7,14,21], "c": [5,6,36,37], "d": [28,29,30,31], "cycle": 38})";
  EXPECT_EQ(ParseTableFile(leaky).value().threshold, 38);
  v1::JobOptions options = WithTable(leaky);
  options.set_allow_statistical(true);
  EXPECT_ERROR(PlanWith(options, 40), kFailedPrecondition,
               "it leaks: the coalition that holds shares 0, ");
  EXPECT_EQ(PlanOn(RequestFor(4, 0, {5, 4, 0}), 40).value().shares, 39);
}

TEST(Refusal, ATableFixesTheSchemeAndBoundsT) {
  v1::JobOptions options = WithTable(kPrivateTable);
  EXPECT_EQ(ParseJobOptions(options).value().collusion, 4);
  EXPECT_EQ(PlanWith(options, 40).value().scheme.split, (Partition{5, 3, 1}));
  EXPECT_ERROR(PlanWith(options, 30), kFailedPrecondition, "this table takes at least 31");

  options.set_collusion(5);
  EXPECT_ERROR(ParseJobOptions(options), kInvalidArgument, "only 4 colluding workers, not 5");
  options.set_collusion(1);
  EXPECT_OK(PlanWith(options, 31, 8));
  EXPECT_ERROR(PlanWith(options, 31, 7), kFailedPrecondition, "too many of the shares");
  options.set_stragglers(1);
  EXPECT_ERROR(PlanWith(options, 40), kFailedPrecondition, "only 31 points");

  std::vector<v1::JobOptions> clashes(3, options);
  clashes[0].set_scheme("gasp");
  clashes[1].set_inner(2);
  clashes[2].set_k(5);
  clashes[2].set_l(3);
  for (const v1::JobOptions& clash : clashes) {
    EXPECT_ERROR(ParseJobOptions(clash), kInvalidArgument, "--table without");
  }
}

}  // namespace
}  // namespace sdmm
