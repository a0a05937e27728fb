#include "coordinator/planning/hold_planner.h"

#include <algorithm>
#include <optional>

#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/planning/hold_search.h"
#include "coordinator/planning/plan_search.h"
#include "coordinator/schemes/interval_schemes.h"

namespace sdmm {
namespace {

// With several rows in a piece of the matrix, the vectors that check later replies can sum over
// them before they reduce.
constexpr size_t kSharingPieceResidues = 32768;

// All but its codes.
absl::StatusOr<Plan> PlanSide(const PlanRequest& request, const HoldOption& option,
                              bool transposed) {
  const HeldShape& shape = option.shape;
  const int shares = option.code.shares;
  Plan side{{.shares = shares, .cost = option.cost}};
  SDMM_ASSIGN_OR_RETURN(side.scheme,
                        HoldScheme(option.cut.blocks, option.cut.across_columns != transposed,
                                   option.code.masks, request.public_factor));
  side.layout = LayoutForQueues(side.scheme.split, HoldQueueBytes(request, shares));
  const size_t inner = transposed ? shape.rows : shape.cols;
  side.layout.full = {transposed ? shape.cols : shape.rows, inner, shape.widest_factor, inner};
  return side;
}

// For one prime.
uint64_t BytesOfCodes(const HoldPlan& plan) {
  return CodeBytes(plan.sides[0].scheme, plan.sides[0].shares) +
         CodeBytes(plan.sides[1].scheme, plan.sides[1].shares);
}

bool EncodeAlike(const std::shared_ptr<const LinearCode>& first,
                 const std::shared_ptr<const LinearCode>& second) {
  const auto weights = [](ConstResidueView view) {
    return std::span(view.data, view.rows * view.cols);
  };
  return first->modulus() == second->modulus() &&
         std::ranges::equal(weights(first->encode_a()), weights(second->encode_a()));
}

absl::StatusOr<HoldPlan> PlanWithoutCodes(const PlanRequest& request, const HoldOption& option,
                                          Fields fields) {
  HoldPlan plan{.shape = option.shape};
  SDMM_ASSIGN_OR_RETURN(plan.sides[0], PlanSide(request, option, /*transposed=*/false));
  SDMM_ASSIGN_OR_RETURN(plan.sides[1], PlanSide(request, option, /*transposed=*/true));
  const HeldShape& shape = plan.shape;
  plan.sharing = plan.direct().layout;
  plan.sharing.piece_residues =
      std::min(kSharingPieceResidues, WidestRow(plan.sharing.queue_bytes));
  plan.sharing.full = {shape.rows, shape.cols, 1, shape.panel};
  for (const WorkerInfo* worker : option.workers) plan.workers.push_back(worker->identity);
  plan.needed_rate = option.needed_rate;

  const uint64_t calls = MostCalls(option.code.shares);
  const auto queued = [&](uint64_t residues) {
    return calls * std::min(plan.sharing.queue_bytes, residues * sizeof(uint64_t));
  };
  const uint64_t check_vectors =
      CheckVectors(fields.bits) * (shape.rows + shape.cols) * sizeof(uint64_t);
  const auto encoder = [&](uint64_t residues, const Layout& layout) {
    return (option.cut.blocks + option.code.masks + 8) * std::min(residues, layout.piece_residues) *
           sizeof(uint64_t);
  };
  // A worker that is being filled has a queue for at most two primes at a time.
  plan.kept_bytes =
      shape.primes * ((calls + 1) * check_vectors + encoder(shape.rows * shape.cols, plan.sharing) +
                      BytesOfCodes(plan)) +
      std::min<size_t>(2, shape.primes) * queued(shape.rows * shape.cols);
  const uint64_t working_bytes =
      shape.widest_factor * WorkingBytesPerColumn(shape, option.cut.blocks, option.code.shares) +
      shape.primes *
          encoder(std::max(shape.rows, shape.cols) * shape.widest_factor, plan.direct().layout);
  // Even one column of a very long matrix may take more than the budget, which is all that holds
  // are sure to leave free. The hold keeps the rest for itself, so that its products can run.
  plan.working_bytes = std::min(working_bytes, request.memory_budget);
  plan.kept_bytes += working_bytes - plan.working_bytes;
  return plan;
}

// The codes take long to make, so whatever may refuse the plan comes before them.
absl::StatusOr<HoldPlan> Complete(const PlanRequest& request, const HoldOption& option,
                                  std::optional<Modulus> modulus, const RoomForHold& make_room) {
  const Fields fields = modulus ? Fields{1, modulus->bits()} : Fields{request.primes};
  const int shares = option.code.shares;
  SDMM_ASSIGN_OR_RETURN(HoldPlan plan, PlanWithoutCodes(request, option, fields));
  for (const Plan& side : plan.sides)
    SDMM_RETURN_IF_ERROR(WorkAllowance{kPlanningWork}.TakeForCodes(side.scheme, shares, fields));
  SDMM_RETURN_IF_ERROR(
      request.make_room_for_codes(fields.count * BytesOfCodes(plan) + CodeScratchBytes(shares)));
  if (make_room) SDMM_RETURN_IF_ERROR(make_room(plan));
  for (Plan& side : plan.sides) {
    if (modulus) {
      SDMM_ASSIGN_OR_RETURN(side.codes.emplace_back(), MakeCode(side.scheme, *modulus, {shares}));
    } else {
      SDMM_ASSIGN_OR_RETURN(side.codes, MakeCodes(side.scheme, fields.count, {shares}));
    }
  }
  // Both tables have the same degrees, so the same points serve or fail for both.
  if (!std::ranges::equal(plan.sides[0].codes, plan.sides[1].codes, EncodeAlike))
    return absl::InternalError("the two sides of a hold have different points");
  return plan;
}

// Says whether it is workers or memory that is short, by planning as if memory had no limit.
absl::Status ExplainRefusal(const PlanRequest& request, std::span<const WorkerInfo> workers) {
  std::vector<WorkerInfo> able;
  std::ranges::copy_if(workers, std::back_inserter(able),
                       [](const WorkerInfo& worker) { return worker.hold_limit > 0; });
  std::vector<WorkerInfo> roomy = able;
  for (WorkerInfo& worker : roomy) worker.hold_limit = ~uint64_t{0};
  const std::optional<HoldOption> smallest = SmallestHoldOption(request, {request.primes}, roomy);
  if (!smallest) {
    absl::Status shortage = ExplainShortage(JobAsLargeAsHold(request), able, absl::OkStatus());
    const size_t older = workers.size() - able.size();
    if (older == 0 || !IsShortage(shortage)) return shortage;
    return AsShortage(
        {shortage.code(),
         absl::StrCat(shortage.message(), " That leaves out ", Plural(older, "worker"),
                      " of an earlier release, which cannot hold.")});
  }
  const WorkerInfo& first = *smallest->workers.front();
  const uint64_t needed = HeldBytes(smallest->shape, first.kernel, first.threads);
  const auto with_room = std::ranges::count_if(
      able, [&](const WorkerInfo& worker) { return worker.room_to_hold() >= needed; });
  return AsShortage(absl::ResourceExhaustedError(
      absl::StrCat("holding this ", request.shape.rows, "x", request.shape.inner, " matrix over ",
                   Plural(request.primes, "prime"), " needs ",
                   FormatBytes(static_cast<double>(needed)), " on each of ", smallest->code.shares,
                   " workers, and ", with_room, " of ", able.size(), " have that much room",
                   with_room >= smallest->code.shares ? ", but in too few trust domains" : "",
                   ". Holds may take 3/4 of a worker's --memory-limit. Raise that, add "
                   "workers or close another hold.")));
}

}  // namespace

absl::Status CheckHoldRequest(const PlanRequest& request) {
  if (request.public_factor == PublicFactor::kB)
    return InvalidArgument("of a hold, only the held matrix can be public. Give --public a.");
  if (request.table || (!request.family.empty() && request.family != "matdot")) {
    return InvalidArgument(
        "a hold has a scheme of its own, which serves both sides. Leave out --scheme and --table.");
  }
  if (request.split.l > 1 || request.split.is_grid()) {
    return InvalidArgument(
        "a hold cuts only the held matrix. Give --split Kx1 for row blocks, or --inner for column "
        "blocks.");
  }
  return absl::OkStatus();
}

PlanRequest JobAsLargeAsHold(PlanRequest request) {
  request.split = {0, 0, std::max(request.split.k, request.split.inner)};
  if (request.split.inner <= 1) request.split = {0, 0, 0};
  request.family =
      request.public_factor == PublicFactor::kNone && request.split.inner > 1 ? "matdot" : "";
  return request;
}

bool MightHold(const PlanRequest& request, std::span<const WorkerInfo> workers) {
  const Fields fewest = {request.direct_modulus ? 1 : request.primes};
  return SmallestHoldOption(request, fewest, workers).has_value();
}

absl::Status CheckRoomToHold(const PlanRequest& request, std::span<const WorkerInfo> workers) {
  if (MightHold(request, workers)) return absl::OkStatus();
  const absl::Status refusal = ExplainRefusal(request, workers);
  return absl::IsResourceExhausted(refusal) ? refusal : absl::OkStatus();
}

absl::StatusOr<HoldPlan> MakeHoldPlan(const PlanRequest& request,
                                      std::span<const WorkerInfo> workers,
                                      const MachineCosts& machine, const RoomForHold& make_room) {
  if (const std::optional<Modulus>& modulus = request.direct_modulus) {
    // A small prime may have too few points, and the job then goes through the integers.
    if (const auto option = BestHoldOption(request, {1, modulus->bits()}, workers, machine)) {
      absl::StatusOr<HoldPlan> plan = Complete(request, *option, modulus, make_room);
      if (plan.ok() || absl::IsResourceExhausted(plan.status())) return plan;
    }
  }
  const std::optional<HoldOption> option =
      BestHoldOption(request, {request.primes}, workers, machine);
  if (!option) return ExplainRefusal(request, workers);
  return Complete(request, *option, std::nullopt, make_room);
}

}  // namespace sdmm
