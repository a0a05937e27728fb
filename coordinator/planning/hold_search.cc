#include "coordinator/planning/hold_search.h"

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <string_view>
#include <tuple>
#include <utility>

#include "common/base/interruption.h"
#include "common/base/limits.h"
#include "common/base/units.h"
#include "coordinator/schemes/interval_schemes.h"

namespace sdmm {
namespace {

// A wider factor goes in several tiles. At this width the workers' kernels are near full speed.
constexpr size_t kWidestFactor = 128;

// The long vector of a product travels about twice and the other once for each worker, so the cut
// goes across the longer side unless the user says otherwise.
std::vector<HeldCut> CutsToTry(const PlanRequest& request, size_t workers) {
  if (request.split.inner > 1) return {{true, request.split.inner}};
  if (request.split.k > 0) return {{false, request.split.k}};
  const auto [rows, cols, unused] = request.shape;
  const size_t most = std::min<size_t>({std::max(rows, cols), kMaxBlocks, (workers + 1) / 2});
  std::vector<HeldCut> cuts;
  for (int blocks = 1; blocks <= static_cast<int>(most); blocks += 1 + blocks / 16)
    cuts.push_back({cols >= rows && request.split.inner == 0, blocks});
  return cuts;
}

// For workers with any amount of room.
HeldShape ShapeOf(const PlanRequest& request, HeldCut cut, int shares, Fields fields) {
  // This gives each piece of the matrix several rows, over which the vectors that check later
  // replies can sum before they reduce.
  constexpr size_t kWidestPanel = 4096;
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

HeldShape NarrowedTo(size_t width, HeldShape shape) {
  shape.widest_factor = std::min(shape.widest_factor, width);
  return shape;
}

// The pool in the order to take it, with domains and kinds of workers as numbers, since a search
// goes through it many times.
class Lineup {
 public:
  // Workers that are slower than `least_rate` come after all the others.
  Lineup(std::span<const WorkerInfo> workers, double least_rate) {
    std::map<std::string_view, int> domains;
    std::map<std::pair<std::string_view, int>, size_t> kinds;
    for (const WorkerInfo& worker : workers) {
      const int domain = worker.domain.empty()
                             ? kAlone
                             : domains.emplace(worker.domain, domains.size()).first->second;
      const auto [kind, is_new] = kinds.try_emplace({worker.kernel, worker.threads}, kinds.size());
      if (is_new) one_of_each_kind_.push_back(&worker);
      places_.push_back({&worker, domain, kind->second, worker.total_rate() < least_rate});
    }
    named_domains_ = domains.size();
    std::ranges::stable_sort(places_, {}, [](const Place& place) {
      return std::tuple(place.is_slow, place.worker->Preference());
    });
  }

  struct Place {
    const WorkerInfo* worker;
    int domain;
    size_t kind;
    bool is_slow;
  };

  // Those with room for the shape. As in OrderForUse, their domains take turns.
  std::vector<const Place*> WithRoomFor(const HeldShape& shape) const {
    std::vector<uint64_t> needed;
    needed.reserve(one_of_each_kind_.size());
    for (const WorkerInfo* worker : one_of_each_kind_)
      needed.push_back(HeldBytes(shape, worker->kernel, worker->threads));
    std::vector<size_t> taken(named_domains_);
    std::vector<std::pair<size_t, const Place*>> turns;
    turns.reserve(places_.size());
    for (const Place& place : places_) {
      if (needed[place.kind] > place.worker->room_to_hold()) continue;
      const size_t turn = place.domain == kAlone ? 0 : taken[place.domain]++;
      turns.emplace_back(place.is_slow ? places_.size() + turn : turn, &place);
    }
    // A counting sort, since this is most of the search's time in a large pool.
    std::vector<size_t> starts(2 * places_.size() + 1);
    for (const auto& [turn, place] : turns) ++starts[turn + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<const Place*> ordered(turns.size());
    for (const auto& [turn, place] : turns) ordered[starts[turn]++] = place;
    return ordered;
  }

  // The shares that the `collusion` largest domains have among these workers.
  int HeldByLargestOf(std::span<const Place* const> holders, int collusion) const {
    std::vector<int> named(named_domains_);
    int alone = 0;
    for (const Place* place : holders) ++(place->domain == kAlone ? alone : named[place->domain]);
    return HeldByLargest(collusion, std::move(named), alone);
  }

  size_t size() const { return places_.size(); }

 private:
  static constexpr int kAlone = -1;

  std::vector<Place> places_;
  std::vector<const WorkerInfo*> one_of_each_kind_;
  size_t named_domains_ = 0;
};

// For whose sake a hold's widest factor may be halved: only for half of the workers or more, or for
// any that the cut needs.
enum class Narrowing { kForMany, kForAny };

class HoldSearch {
 public:
  HoldSearch(const PlanRequest& request, Fields fields, Lineup lineup, Narrowing narrowing)
      : request_(request),
        fields_(fields),
        lineup_(std::move(lineup)),
        narrowing_(narrowing),
        cuts_(CutsToTry(request, lineup_.size())) {}

  // The one with the most blocks.
  std::optional<HoldOption> AnyOption(size_t width, int spares) const {
    for (auto cut = cuts_.rbegin(); cut != cuts_.rend(); ++cut) {
      if (std::optional<HoldOption> option = Staff(*cut, width, spares)) return option;
    }
    return std::nullopt;
  }

  // Every cut whose factor is at most that wide, with as many spares as any of them can have.
  std::vector<HoldOption> Options(size_t width) const {
    int spares = request_.least_stragglers;
    if (!AnyOption(width, spares)) return {};
    for (int most = std::min<int>(request_.most_stragglers, static_cast<int>(lineup_.size()));
         spares < most;) {
      const int middle = (spares + most + 1) / 2;
      if (AnyOption(width, middle)) {
        spares = middle;
      } else {
        most = middle - 1;
      }
    }
    std::vector<HoldOption> options;
    for (const HeldCut cut : cuts_) {
      if (std::optional<HoldOption> option = Staff(cut, width, spares))
        options.push_back(*std::move(option));
    }
    return options;
  }

  // Whether a narrower factor could give any cut more workers to choose from.
  bool IsRoomShortAt(size_t width) const {
    const HeldCut cut = cuts_.front();
    const int shares = SharesFor(cut, request_.collusion, request_.least_stragglers);
    const HeldShape shape = NarrowedTo(width, ShapeOf(request_, cut, shares, fields_));
    return lineup_.WithRoomFor(shape).size() < lineup_.size();
  }

 private:
  int SharesFor(HeldCut cut, int masks, int spares) const {
    return HoldThreshold(cut.blocks, masks, request_.public_factor) + spares;
  }

  // Takes the first workers that have room, and raises T until it covers their largest domains.
  std::optional<HoldOption> Staff(HeldCut cut, size_t width, int spares) const {
    InterruptionPoint();
    for (int masks = request_.collusion; masks <= kMaxCollusion;) {
      const int shares = SharesFor(cut, masks, spares);
      if (std::cmp_greater(shares, lineup_.size())) break;
      const HeldShape full = ShapeOf(request_, cut, shares, fields_);
      const HeldShape shape = NarrowedTo(width, full);
      const std::vector<const Lineup::Place*> able = lineup_.WithRoomFor(shape);
      if (std::ssize(able) < shares) break;
      // More masks mean more shares, and so perhaps another shape.
      if (const int needed = MasksToCover(able, cut, spares, masks); needed > masks) {
        masks = needed;
        continue;
      }
      if (!MayNarrow(full, width)) break;
      HoldOption option{cut, shape, {masks, shares - spares, shares}};
      for (const Lineup::Place* place : std::span(able).first(shares))
        option.workers.push_back(place->worker);
      return option;
    }
    return std::nullopt;
  }

  // The least T from `masks` on that covers the largest domains among the workers that it takes, or
  // else the first that takes more workers than there are.
  int MasksToCover(std::span<const Lineup::Place* const> able, HeldCut cut, int spares,
                   int masks) const {
    while (masks <= kMaxCollusion) {
      const int shares = SharesFor(cut, masks, spares);
      if (shares > std::ssize(able)) break;
      const int held = lineup_.HeldByLargestOf(able.first(shares), request_.collusion);
      if (held <= masks) break;
      masks = held;
    }
    return masks;
  }

  bool MayNarrow(const HeldShape& full, size_t width) const {
    return narrowing_ == Narrowing::kForAny || width >= full.widest_factor ||
           2 * lineup_.WithRoomFor(NarrowedTo(2 * width, full)).size() <=
               lineup_.WithRoomFor(NarrowedTo(1, full)).size();
  }

  const PlanRequest& request_;
  const Fields fields_;
  const Lineup lineup_;
  const Narrowing narrowing_;
  const std::vector<HeldCut> cuts_;
};

// Keeps the best of the options that it is shown.
class Judge {
 public:
  Judge(const PlanRequest& request, Fields fields, const MachineCosts& machine)
      : request_(request), fields_(fields), machine_(machine) {}

  void Weigh(HoldOption option) {
    std::vector<double> rates;
    rates.reserve(option.workers.size());
    for (const WorkerInfo* worker : option.workers) rates.push_back(worker->total_rate());
    std::ranges::sort(rates, std::greater());
    option.needed_rate = rates[option.code.threshold - 1];
    option.cost = PredictHeldCost(request_.bandwidth, option.shape.rows, option.shape.cols,
                                  option.code, fields_, option.needed_rate, machine_);
    if (!best_ || IsBetter(option, *best_)) best_ = std::move(option);
  }

  std::optional<HoldOption>& best() { return best_; }

 private:
  // Unlike a job, a hold lives to see workers fail, so it gives up no spare for speed with a
  // vector. It does so rather than narrow its factor by much, unless it would be slower for that.
  bool IsBetter(const HoldOption& option, const HoldOption& rival) const {
    if (option.spares() == rival.spares()) return Score(option) < Score(rival);
    return option.spares() < rival.spares() ? IsWorthASpare(option, rival)
                                            : !IsWorthASpare(rival, option);
  }

  bool IsWorthASpare(const HoldOption& with_fewer, const HoldOption& with_more) const {
    return Narrowness(with_fewer) * kGainToGiveUpASpare < Narrowness(with_more) &&
           Score(with_fewer) < Score(with_more);
  }

  // How many times as long a wide product takes for the lack of room at the workers.
  double Narrowness(const HoldOption& option) const {
    // In each tile a worker reads its whole share, which takes as long as this many columns do.
    constexpr double kColumnsInARead = 6;
    const auto time_for_a_column = [&](const HeldShape& shape) {
      return 1 + kColumnsInARead / static_cast<double>(shape.widest_factor);
    };
    return time_for_a_column(option.shape) /
           time_for_a_column(ShapeOf(request_, option.cut, option.code.shares, fields_));
  }

  // A weak spare keeps products right after a failure, but not quick.
  double Score(const HoldOption& option) const {
    const bool has_weak_spare = std::ranges::any_of(option.workers, [&](const WorkerInfo* worker) {
      return IsWeakBeside(option.needed_rate, *worker);
    });
    return option.cost.seconds() * option.cost.coordinator_cpu_seconds * Narrowness(option) *
           (has_weak_spare ? kGainToGiveUpASpare : 1);
  }

  const PlanRequest& request_;
  const Fields fields_;
  const MachineCosts& machine_;
  std::optional<HoldOption> best_;
};

}  // namespace

uint64_t HoldQueueBytes(const PlanRequest& request, int shares) {
  // Enough to keep a stream busy, and little to set aside for refills that may never come.
  constexpr uint64_t kMostQueueBytes = 8 * kMiB;
  return std::min(kMostQueueBytes, QueueBytes(request.memory_budget, shares));
}

uint64_t WorkingBytesPerColumn(const HeldShape& shape, int blocks, int shares) {
  return shape.primes * (2 * MostCalls(shares) + shares + blocks) *
         std::max(shape.rows, shape.cols) * sizeof(uint64_t);
}

std::optional<HoldOption> SmallestHoldOption(const PlanRequest& request, Fields fields,
                                             std::span<const WorkerInfo> workers) {
  // With so few domains no number of masks would do, which the search would be slow to find.
  if (CountDomains(workers) < request.fewest_domains()) return std::nullopt;
  return HoldSearch(request, fields, Lineup(workers, /*least_rate=*/0), Narrowing::kForAny)
      .AnyOption(/*width=*/1, request.least_stragglers);
}

// A narrow factor multiplies the rounds of every wide product. So a few small workers are left out,
// even at the cost of a larger cut or the default spare, unless there is no hold without them. It
// is then narrowed no further than it must be.
std::optional<HoldOption> BestHoldOption(const PlanRequest& request, Fields fields,
                                         std::span<const WorkerInfo> workers,
                                         const MachineCosts& machine) {
  if (!SmallestHoldOption(request, fields, workers)) return std::nullopt;
  Judge judge(request, fields, machine);
  for (const Narrowing narrowing : {Narrowing::kForMany, Narrowing::kForAny}) {
    for (const double least_rate : RatesToTry(workers)) {
      const HoldSearch search(request, fields, Lineup(workers, least_rate), narrowing);
      for (size_t width = kWidestFactor; width > 0; width /= 2) {
        std::vector<HoldOption> options = search.Options(width);
        for (HoldOption& option : options) judge.Weigh(std::move(option));
        if (!search.IsRoomShortAt(width) || (narrowing == Narrowing::kForAny && !options.empty()))
          break;
      }
    }
    if (judge.best()) break;
  }
  return std::move(judge.best());
}

}  // namespace sdmm
