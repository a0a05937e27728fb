#include "coordinator/planning/hold_planner.h"

#include <algorithm>
#include <optional>

#include "common/base/interruption.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/schemes/interval_schemes.h"

namespace sdmm {
namespace {

// A wider factor goes in several tiles. At this width the workers' kernels are near full speed.
constexpr size_t kWidestFactor = 128;
// Enough to keep a stream busy, and little to set aside for refills that may never come.
constexpr uint64_t kMostQueueBytes = 8 * kMiB;

// Together these give each piece of the matrix several rows, over which the vectors that check
// later replies can sum before they reduce.
constexpr size_t kWidestPanel = 4096;
constexpr size_t kSharingPieceResidues = 32768;

struct Cut {
  bool across_columns;
  int blocks;
};

// A cut with workers for it, before its codes are made.
struct Option {
  Cut cut;
  HeldShape shape;
  CodeSize code;
  Cost cost;
  std::vector<WorkerInfo> workers;
  bool is_narrowed = false;  // Its widest factor was cut down for lack of room at the workers.

  int spares() const { return code.shares - code.threshold; }
  double score() const { return cost.seconds() * cost.coordinator_cpu_seconds; }
  bool IsNarrowedBelow(size_t width) const { return is_narrowed && shape.widest_factor < width; }
};

// The long vector of a product travels about twice and the other once for each worker, so the cut
// goes across the longer side unless the user says otherwise.
std::vector<Cut> CutsToTry(const PlanRequest& request, size_t workers) {
  if (request.split.inner > 1) return {{true, request.split.inner}};
  if (request.split.k > 0) return {{false, request.split.k}};
  const auto [rows, cols, unused] = request.shape;
  const size_t most = std::min<size_t>({std::max(rows, cols), kMaxBlocks, (workers + 1) / 2});
  std::vector<Cut> cuts;
  for (int blocks = 1; blocks <= static_cast<int>(most); blocks += 1 + blocks / 16)
    cuts.push_back({cols >= rows && request.split.inner == 0, blocks});
  return cuts;
}

uint64_t HoldQueueBytes(const PlanRequest& request, int shares) {
  return std::min(kMostQueueBytes, QueueBytes(request.memory_budget, shares));
}

// For each column of a factor, and each prime: the shares and replies of one round, the replies of
// the round before, and the decoded blocks.
uint64_t WorkingBytesPerColumn(const HeldShape& shape, int blocks, int shares) {
  return shape.primes * (2 * MostCalls(shares) + shares + blocks) *
         std::max(shape.rows, shape.cols) * sizeof(uint64_t);
}

HeldShape ShapeOf(const PlanRequest& request, Cut cut, int shares, Fields fields) {
  HeldShape shape{.rows = CeilDiv(request.shape.rows, cut.across_columns ? 1 : cut.blocks),
                  .cols = CeilDiv(request.shape.inner, cut.across_columns ? cut.blocks : 1),
                  .primes = static_cast<size_t>(fields.count)};
  const size_t widest_row = WidestRow(HoldQueueBytes(request, shares));
  shape.panel = CeilDiv(shape.cols, CeilDiv(shape.cols, std::min(kWidestPanel, widest_row)));
  // Factors get an eighth as much of a worker's memory as the share has, and at most the
  // coordinator's budget.
  const uint64_t share_bytes = shape.primes * shape.rows * shape.cols * sizeof(uint64_t);
  shape.widest_factor = std::clamp<uint64_t>(
      std::min(std::max(share_bytes / 8, 2 * kMiB) / HeldBytesPerColumn(shape),
               request.memory_budget / WorkingBytesPerColumn(shape, cut.blocks, shares)),
      1, std::min(kWidestFactor, widest_row));
  return shape;
}

auto HasRoomFor(const HeldShape& shape) {
  return [shape](const WorkerInfo& worker) {
    return HeldBytes(shape, worker.kernel, worker.threads) <= worker.room_to_hold();
  };
}

// For whose sake a hold's widest factor may be halved: only for half of the workers or more, or for
// any that the cut needs.
enum class Narrowing { kForMany, kForAny };

class HoldSearch {
 public:
  HoldSearch(const PlanRequest& request, Fields fields, const MachineCosts& machine,
             Narrowing narrowing = Narrowing::kForAny)
      : request_(request), fields_(fields), machine_(machine), narrowing_(narrowing) {}

  // The best cut on these workers with exactly that many spares, among those whose factor need not
  // be narrowed below that width.
  std::optional<Option> Best(std::span<const WorkerInfo> workers, int spares,
                             size_t narrowest = 1) const {
    std::optional<Option> best;
    for (const Cut cut : CutsToTry(request_, workers.size())) {
      std::optional<Option> option = Staff(cut, workers, spares);
      if (!option || option->IsNarrowedBelow(narrowest)) continue;
      if (!best || option->score() < best->score()) best = std::move(option);
    }
    return best;
  }

  // The best with as many spares as the workers allow, leaving out slow ones if that pays.
  std::optional<Option> Best(std::span<const WorkerInfo> workers) const {
    // A spare that nobody asked for is not worth a narrower factor.
    size_t narrowest = 1;
    if (narrowing_ == Narrowing::kForAny) {
      const std::optional<Option> bare = Best(workers, request_.least_stragglers);
      if (!bare) return std::nullopt;
      narrowest = bare->shape.widest_factor;
    }
    std::optional<Option> best = WithMostSpares(workers, narrowest);
    if (!best) return std::nullopt;
    // Unlike a job, a hold lives to see workers fail, so it gives up no spare for speed.
    for (const WorkerFloor& floor : FloorsToTry(workers)) {
      std::optional<Option> other =
          Best(WorkersMeeting(floor, workers), best->spares(), best->shape.widest_factor);
      if (other && other->score() * kGainToLeaveOutWorkers < best->score()) best = std::move(other);
    }
    return best;
  }

  // The workers with room for wide factors may be in too few domains, though they are many.
  std::optional<Option> Staff(Cut cut, std::span<const WorkerInfo> workers, int spares) const {
    // With so few domains no number of masks would do, which the search would be slow to find.
    const int domains = CountDomains(workers);
    if (domains < request_.fewest_domains()) return std::nullopt;
    std::optional<Option> option = StaffUpTo(kWidestFactor, cut, workers, spares);
    if (option || narrowing_ == Narrowing::kForMany || domains == std::ssize(workers))
      return option;
    for (size_t widest = 1; widest < kWidestFactor; widest *= 2) {
      std::optional<Option> wider = StaffUpTo(widest, cut, workers, spares);
      if (!wider) break;
      option = std::move(wider);
    }
    return option;
  }

 private:
  std::optional<Option> WithMostSpares(std::span<const WorkerInfo> workers,
                                       size_t narrowest) const {
    for (int spares = std::min<int>(request_.most_stragglers, std::ssize(workers));
         spares >= request_.least_stragglers; --spares) {
      if (std::optional<Option> best = Best(workers, spares, narrowest)) return best;
    }
    return std::nullopt;
  }

  // Takes the first workers that have room, and raises T until it covers their largest domains.
  std::optional<Option> StaffUpTo(size_t widest_factor, Cut cut,
                                  std::span<const WorkerInfo> workers, int spares) const {
    for (int masks = request_.collusion; masks <= kMaxCollusion;) {
      InterruptionPoint();
      const int threshold = HoldThreshold(cut.blocks, masks, request_.public_factor);
      Option option{cut,
                    ShapeOf(request_, cut, threshold + spares, fields_),
                    {masks, threshold, threshold + spares}};
      const size_t full_width = option.shape.widest_factor;
      option.shape.widest_factor = std::min(full_width, widest_factor);
      if (!NarrowToFit(option.shape, option.code.shares, workers)) return std::nullopt;
      std::ranges::copy_if(workers, std::back_inserter(option.workers), HasRoomFor(option.shape));
      OrderForUse(option.workers);
      // More masks mean more shares, and so perhaps another shape.
      if (const int needed = MasksToCover(option.workers, cut, spares, masks); needed > masks) {
        masks = needed;
        continue;
      }
      option.workers.resize(option.code.shares);
      option.is_narrowed = option.shape.widest_factor < full_width;
      WorkerLimits limits;
      for (const WorkerInfo& worker : option.workers) limits.Add(worker);
      option.cost = PredictHeldCost(request_.bandwidth, option.shape.rows, option.shape.cols,
                                    option.code, fields_, limits, machine_);
      return option;
    }
    return std::nullopt;
  }

  // The least T from `masks` on that covers the largest domains among the workers that it takes, or
  // else the first that takes more workers than there are.
  int MasksToCover(std::span<const WorkerInfo> ordered, Cut cut, int spares, int masks) const {
    DomainTally tally;
    for (int counted = 0;;) {
      const int shares = HoldThreshold(cut.blocks, masks, request_.public_factor) + spares;
      if (shares > std::ssize(ordered)) return masks;
      for (; counted < shares; ++counted) tally.Add(ordered[counted].domain);
      const int held = tally.HeldByLargest(request_.collusion);
      if (held <= masks) return masks;
      masks = held;
    }
  }

  // Halves the widest factor until `shares` workers have room. False if that cannot or may not be.
  bool NarrowToFit(HeldShape& shape, int shares, std::span<const WorkerInfo> workers) const {
    HeldShape narrowest = shape;
    narrowest.widest_factor = 1;
    const auto able = std::ranges::count_if(workers, HasRoomFor(narrowest));
    if (able < shares) return false;
    for (;; shape.widest_factor /= 2) {
      const auto with_room = std::ranges::count_if(workers, HasRoomFor(shape));
      if (with_room >= shares) return true;
      if (narrowing_ == Narrowing::kForMany && 2 * with_room > able) return false;
    }
  }

  const PlanRequest& request_;
  const Fields fields_;
  const MachineCosts& machine_;
  const Narrowing narrowing_;
};

// A narrow factor multiplies the rounds of every wide product. So a few small workers are left out,
// even at the cost of a larger cut or the default spare, unless there is no hold without them.
std::optional<Option> BestOption(const PlanRequest& request, Fields fields,
                                 std::span<const WorkerInfo> workers, const MachineCosts& machine) {
  std::optional<Option> best =
      HoldSearch(request, fields, machine, Narrowing::kForMany).Best(workers);
  return best ? best : HoldSearch(request, fields, machine).Best(workers);
}

absl::StatusOr<Plan> PlanSide(const PlanRequest& request, const Option& option, bool transposed,
                              std::optional<Modulus> modulus) {
  const HeldShape& shape = option.shape;
  const int shares = option.code.shares;
  Plan side{{.shares = shares, .cost = option.cost}};
  SDMM_ASSIGN_OR_RETURN(side.scheme,
                        HoldScheme(option.cut.blocks, option.cut.across_columns != transposed,
                                   option.code.masks, request.public_factor));
  side.layout = LayoutForQueues(side.scheme.split, HoldQueueBytes(request, shares));
  const size_t inner = transposed ? shape.rows : shape.cols;
  side.layout.full = {transposed ? shape.cols : shape.rows, inner, shape.widest_factor, inner};
  SDMM_RETURN_IF_ERROR(request.make_room_for_codes(
      2 * shape.primes * CodeBytes(side.scheme, shares) + CodeScratchBytes(shares)));
  if (modulus) {
    SDMM_ASSIGN_OR_RETURN(auto code, MakeCode(side.scheme, *modulus, {shares}));
    side.codes = {std::move(code)};
  } else {
    SDMM_ASSIGN_OR_RETURN(side.codes, MakeCodes(side.scheme, request.primes, {shares}));
  }
  return side;
}

bool EncodeAlike(const std::shared_ptr<const LinearCode>& first,
                 const std::shared_ptr<const LinearCode>& second) {
  const auto weights = [](ConstResidueView view) {
    return std::span(view.data, view.rows * view.cols);
  };
  return first->modulus() == second->modulus() &&
         std::ranges::equal(weights(first->encode_a()), weights(second->encode_a()));
}

absl::StatusOr<HoldPlan> Complete(const PlanRequest& request, const Option& option,
                                  std::optional<Modulus> modulus) {
  HoldPlan plan{.shape = option.shape};
  SDMM_ASSIGN_OR_RETURN(plan.sides[0], PlanSide(request, option, /*transposed=*/false, modulus));
  SDMM_ASSIGN_OR_RETURN(plan.sides[1], PlanSide(request, option, /*transposed=*/true, modulus));
  // Both tables have the same degrees, so the same points serve or fail for both.
  if (!std::ranges::equal(plan.sides[0].codes, plan.sides[1].codes, EncodeAlike))
    return absl::InternalError("the two sides of a hold have different points");
  const HeldShape& shape = plan.shape;
  plan.sharing = plan.direct().layout;
  plan.sharing.piece_residues =
      std::min(kSharingPieceResidues, WidestRow(plan.sharing.queue_bytes));
  plan.sharing.full = {shape.rows, shape.cols, 1, shape.panel};
  WorkerLimits limits;
  for (const WorkerInfo& worker : option.workers) {
    plan.workers.push_back(worker.identity);
    limits.Add(worker);
  }
  plan.slowest_rate = limits.rate();

  const uint64_t calls = MostCalls(option.code.shares);
  const auto queued = [&](uint64_t residues) {
    return calls * std::min(plan.sharing.queue_bytes, residues * sizeof(uint64_t));
  };
  const uint64_t check_vectors = CheckVectors(plan.direct().codes.front()->modulus().bits()) *
                                 (shape.rows + shape.cols) * sizeof(uint64_t);
  const auto encoder = [&](uint64_t residues, const Layout& layout) {
    return (option.cut.blocks + option.code.masks + 8) * std::min(residues, layout.piece_residues) *
           sizeof(uint64_t);
  };
  // A worker that is being filled has a queue for at most two primes at a time.
  plan.kept_bytes =
      shape.primes * ((calls + 1) * check_vectors + encoder(shape.rows * shape.cols, plan.sharing) +
                      2 * CodeBytes(plan.direct().scheme, option.code.shares)) +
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

// Says whether it is workers or memory that is short, by planning as if memory had no limit.
absl::Status ExplainRefusal(const PlanRequest& request, std::span<const WorkerInfo> workers,
                            const HoldSearch& search) {
  std::vector<WorkerInfo> able;
  std::ranges::copy_if(workers, std::back_inserter(able),
                       [](const WorkerInfo& worker) { return worker.hold_limit > 0; });
  std::vector<WorkerInfo> roomy = able;
  for (WorkerInfo& worker : roomy) worker.hold_limit = ~uint64_t{0};
  std::optional<Option> smallest;
  for (const Cut cut : CutsToTry(request, roomy.size())) {
    if (auto option = search.Staff(cut, roomy, request.least_stragglers))
      smallest = std::move(option);
  }
  if (!smallest) {
    absl::Status shortage = ExplainShortage(JobAsLargeAsHold(request), able, absl::OkStatus());
    const size_t older = workers.size() - able.size();
    if (older == 0 || !IsShortage(shortage)) return shortage;
    return AsShortage(
        {shortage.code(),
         absl::StrCat(shortage.message(), " That leaves out ", Plural(older, "worker"),
                      " of an earlier release, which cannot hold.")});
  }
  const WorkerInfo& first = smallest->workers.front();
  smallest->shape.widest_factor = 1;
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
  return HoldSearch(request, fewest, MachineCosts::Measured())
      .Best(workers, request.least_stragglers)
      .has_value();
}

absl::Status CheckRoomToHold(const PlanRequest& request, std::span<const WorkerInfo> workers) {
  if (MightHold(request, workers)) return absl::OkStatus();
  const HoldSearch search(request, {request.primes}, MachineCosts::Measured());
  const absl::Status refusal = ExplainRefusal(request, workers, search);
  return absl::IsResourceExhausted(refusal) ? refusal : absl::OkStatus();
}

absl::StatusOr<HoldPlan> MakeHoldPlan(const PlanRequest& request,
                                      std::span<const WorkerInfo> workers,
                                      const MachineCosts& machine) {
  if (const std::optional<Modulus>& modulus = request.direct_modulus) {
    // A small prime may have too few points, and the job then goes through the integers.
    if (const auto option = BestOption(request, {1, modulus->bits()}, workers, machine)) {
      absl::StatusOr<HoldPlan> plan = Complete(request, *option, modulus);
      if (plan.ok()) return plan;
    }
  }
  const std::optional<Option> option = BestOption(request, {request.primes}, workers, machine);
  if (!option)
    return ExplainRefusal(request, workers, HoldSearch(request, {request.primes}, machine));
  return Complete(request, *option, std::nullopt);
}

}  // namespace sdmm
