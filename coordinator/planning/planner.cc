#include "coordinator/planning/planner.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/strings/cord.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/planning/plan_search.h"
#include "coordinator/schemes/selection.h"

namespace sdmm {
namespace {

constexpr const char* kShortageMark = "sdmm/shortage";
constexpr double kAnyTime = std::numeric_limits<double>::infinity();

constexpr double kRefusalWork = kMaxCheckWork / 20;

std::string DescribeRequest(const PlanRequest& request, const char* unit) {
  std::string text =
      absl::StrCat("withstanding ", Plural(request.collusion, absl::StrCat("colluding ", unit)));
  if (request.least_stragglers > 0)
    absl::StrAppend(&text, " and ", Plural(request.least_stragglers, "straggler"));
  if (request.public_factor != PublicFactor::kNone) text += " with a public factor";
  if (request.table) return text + " with this table";
  if (!request.family.empty()) absl::StrAppend(&text, " with ", request.family);
  if (request.split.k > 0)
    absl::StrAppend(&text, " at split ", request.split.k, "x", request.split.l);
  if (request.split.inner > 1) absl::StrAppend(&text, " in ", request.split.inner, " inner blocks");
  return text;
}

std::string Remedies(const PlanRequest& request, int available) {
  std::string remedy = "Add workers";
  if (request.collusion > 1 && !request.table) remedy += ", or lower --collusion";
  if (request.least_stragglers > 0) remedy += ", or lower --stragglers";
  if (request.table) return remedy + ", or use another table";
  if (request.split.k * request.split.l > 1 || request.split.inner > 1)
    remedy += ", or use a smaller split";
  PlanRequest relaxed = request;
  relaxed.allow_statistical = true;
  if (const absl::StatusOr<int> needed = FewestWorkersAtBest(relaxed, available);
      needed.ok() && *needed <= available) {
    absl::StrAppend(&remedy, ", or accept a table with too many coalitions to check, which takes ",
                    *needed, ", with --allow-statistical");
  }
  return remedy;
}

// From the most down. Each takes a search, so after the first few the steps grow.
std::vector<int> SparesToTry(const PlanRequest& request, int workers) {
  const int most = std::min(request.most_stragglers, workers);
  std::vector<int> counts;
  for (int spares = most; spares > request.least_stragglers;
       spares -= std::max(1, (most - spares) / 2))
    counts.push_back(spares);
  if (most >= request.least_stragglers) counts.push_back(request.least_stragglers);
  return counts;
}

// A quick count, which builds no large code.
bool HasAnyPlan(const PlanRequest& request, const std::vector<Prefix>& pool, int spares) {
  WorkAllowance work{kRefusalWork};
  absl::Status refusal;
  return PlanSearch(request, pool, spares, std::nullopt, nullptr, work)
      .Best(kAnyTime, refusal)
      .has_value();
}

// One call of MakePlan.
struct Planning {
  // The user's own prime if it serves, and else the planner's. A plan on fewer workers does not
  // give up the user's prime, or that would turn on the speeds that workers have measured.
  static std::vector<std::optional<Modulus>> Routes(const PlanRequest& request, const Plan* rival) {
    const std::optional<Modulus>& direct = request.direct_modulus;
    if (!direct) return {std::nullopt};
    if (rival != nullptr && rival->codes.front()->modulus() == *direct) return {direct};
    return {direct, std::nullopt};
  }

  // The best plan on these workers with exactly that many spares, if it takes less than `seconds`.
  std::optional<Plan> Best(const PlanRequest& request, const std::vector<Prefix>& pool, int spares,
                           double seconds, const Plan* rival) {
    for (const std::optional<Modulus>& modulus : Routes(request, rival)) {
      PlanSearch search(request, pool, spares, modulus, &machine, work);
      refusal = absl::OkStatus();
      if (std::optional<Plan> plan = search.Best(seconds, refusal)) {
        search.AddRunnersUp(runners_up, *plan);
        return plan;
      }
    }
    return std::nullopt;
  }

  // The best plan with as many spares as these workers allow.
  std::optional<Plan> BestOn(const PlanRequest& request, std::span<const WorkerInfo> workers) {
    const std::vector<Prefix> pool = PrefixesOf(workers, request.collusion);
    for (const int spares : SparesToTry(request, static_cast<int>(workers.size()))) {
      if (std::optional<Plan> plan = Best(request, pool, spares, kAnyTime, nullptr)) return plan;
    }
    return std::nullopt;
  }

  // The same for the workers that meet the floor, if that is clearly better than the rival.
  std::optional<Plan> BestAbove(const WorkerFloor& floor, const PlanRequest& request,
                                std::span<const WorkerInfo> workers, const Plan& rival) {
    const std::vector<Prefix> pool = PrefixesOf(WorkersMeeting(floor, workers), request.collusion);
    for (const int spares : SparesToTry(request, static_cast<int>(pool.size()))) {
      double seconds = rival.cost.seconds() / kGainToLeaveOutWorkers;
      if (spares < rival.spares()) seconds /= kGainToGiveUpASpare;
      // Only more room can do away with tiles, each of which sends its shares again.
      const bool may_save_bytes =
          floor.room > 0 && rival.cost.rounds > static_cast<double>(rival.codes.size());
      std::optional<Plan> plan =
          Best(request, pool, spares, may_save_bytes ? rival.cost.seconds() : seconds, &rival);
      if (plan && (plan->cost.seconds() <= seconds ||
                   kBytesToLeaveOutWorkers * plan->cost.bytes_sent <= rival.cost.bytes_sent)) {
        return plan;
      }
      // A plan without a spare is always quicker, which is no reason to give one up.
      if (plan || (spares > request.least_stragglers && HasAnyPlan(request, pool, spares))) break;
    }
    return std::nullopt;
  }

  const MachineCosts& machine;
  size_t runners_up;
  WorkAllowance work{kPlanningWork};
  absl::Status refusal;  // The last search's.
};

absl::StatusOr<int> CountFewestWorkers(const PlanRequest& request, WorkAllowance work) {
  if (!request.family.empty() && request.split.k > 0) {
    SDMM_RETURN_IF_ERROR(CheckFamilyRange(
        request.family, {request.split.k, request.split.l, std::max(1, request.split.inner)},
        request.collusion));
  }
  absl::Status refusal;
  // Small pools first, because they have few splits to consider.
  for (int size = 16; size <= kMaxPoolSize; size *= 4) {
    const std::vector<Prefix> pool(size, {request.collusion});
    refusal = absl::OkStatus();
    PlanSearch search(request, pool, request.least_stragglers, std::nullopt, nullptr, work);
    if (const std::optional<Plan> plan = search.Best(kAnyTime, refusal)) return plan->shares;
  }
  SDMM_RETURN_IF_ERROR(refusal);
  if (!request.family.empty() && request.split.k == 0) {
    // Every family has a member at one of these, unless T or the inner split rules them all out.
    const int inner = std::max(1, request.split.inner);
    const int side = inner > 1 ? 1 : std::max(2, request.collusion);
    if (!CheckFamilyRange(request.family, {1, 1, inner}, request.collusion).ok()) {
      SDMM_RETURN_IF_ERROR(
          CheckFamilyRange(request.family, {side, side, inner}, request.collusion));
    }
  }
  return InvalidArgument(DescribeRequest(request, "worker"), " is not possible on up to ",
                         kMaxPoolSize, " workers",
                         request.family.empty() || request.least_stragglers == 0
                             ? ". Ask for less, or leave more to the planner."
                             : ", or the scheme has too few points to spare. Lower --stragglers, "
                               "or leave the scheme to the planner.");
}

}  // namespace

PlanRequest BesideCodesOf(const Plan& kept, PlanRequest request) {
  const uint64_t kept_bytes = kept.codes.size() * CodeBytes(kept.scheme, kept.shares);
  request.make_room_for_codes = [kept_bytes, make_room = request.make_room_for_codes](
                                    uint64_t bytes) { return make_room(kept_bytes + bytes); };
  return request;
}

absl::Status AsShortage(absl::Status refusal) {
  refusal.SetPayload(kShortageMark, absl::Cord());
  return refusal;
}

bool IsShortage(const absl::Status& status) { return status.GetPayload(kShortageMark).has_value(); }

absl::Status ExplainShortage(const PlanRequest& request, std::span<const WorkerInfo> workers,
                             const absl::Status& refusal) {
  SDMM_ASSIGN_OR_RETURN(const int needed, FewestWorkersAtBest(request, workers.size()));
  if (std::ssize(workers) < needed) {
    const bool labelled = std::any_of(workers.begin(), workers.end(),
                                      [](const WorkerInfo& one) { return !one.domain.empty(); });
    return AsShortage(absl::FailedPreconditionError(
        absl::StrCat(DescribeRequest(request, labelled ? "domain" : "worker"), " takes at least ",
                     needed, labelled ? " workers in separate domains, and " : " workers, and ",
                     workers.size(), workers.size() == 1 ? " is" : " are", " available. ",
                     Remedies(request, static_cast<int>(workers.size())), ".")));
  }
  SDMM_RETURN_IF_ERROR(refusal);
  return AsShortage(absl::FailedPreconditionError(absl::StrCat(
      DescribeRequest(request, "domain"), " is not possible on ", workers.size(), " workers in ",
      Plural(CountDomains(workers), "domain"), ": the largest would hold too many of the shares. ",
      needed, " domains would suffice. Add workers in other domains, or lower --collusion.")));
}

absl::StatusOr<Plan> MakePlan(const PlanRequest& request, std::span<const WorkerInfo> workers,
                              size_t runners_up, const MachineCosts& machine) {
  Planning planning{machine, runners_up};
  std::optional<Plan> best = planning.BestOn(request, workers);
  if (!best) return ExplainShortage(request, workers, planning.refusal);
  std::vector<WorkerFloor> floors = FloorsToTry(workers);
  if (request.gram && !std::ranges::all_of(workers, &WorkerInfo::serves_gram)) {
    const std::vector<WorkerFloor> general = floors;
    floors.push_back({.serves_gram = true});
    for (const WorkerFloor& floor : general) floors.push_back({floor.room, floor.rate, true});
  }
  for (const WorkerFloor& floor : floors) {
    if (std::optional<Plan> plan =
            planning.BestAbove(floor, BesideCodesOf(*best, request), workers, *best)) {
      best = std::move(plan);
      best->floor = floor;
    }
  }
  return *std::move(best);
}

bool MightServe(const PlanRequest& request, std::span<const WorkerInfo> workers) {
  if (CountDomains(workers) < request.fewest_domains() ||
      FewestWorkersAtBest(request, workers.size()).value_or(0) > std::ssize(workers)) {
    return false;
  }
  const std::vector<Prefix> pool = PrefixesOf(workers, request.collusion);
  return pool.back().masks == request.collusion ||
         HasAnyPlan(request, pool, request.least_stragglers);
}

absl::StatusOr<int> FewestWorkers(const PlanRequest& request) {
  return CountFewestWorkers(request, {kPlanningWork});
}

absl::StatusOr<int> FewestWorkersAtBest(const PlanRequest& request, size_t available) {
  // Some families have T^2 members for each split, so for a large T a bound has to do.
  constexpr int kMostMasksSearched = 32;
  const auto [k, l, inner] = request.split;
  const int floor =
      request.least_stragglers +
      ThresholdFloor({std::max(1, k), std::max(1, l), std::max(1, inner)}, request.collusion);
  if (request.collusion > kMostMasksSearched && !request.table &&
      request.public_factor == PublicFactor::kNone && std::cmp_less(available, floor) &&
      floor <= kMaxPoolSize) {
    return floor;
  }
  return CountFewestWorkers(request, {kRefusalWork});
}

}  // namespace sdmm
