#include "coordinator/planning/plan_search.h"

#include <algorithm>
#include <limits>
#include <set>
#include <tuple>
#include <utility>

#include "common/base/interruption.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/schemes/gram_schemes.h"
#include "coordinator/schemes/interval_schemes.h"
#include "coordinator/schemes/masks.h"

namespace sdmm {
namespace {

bool IsGridQuery(const SchemeQuery& query) {
  return query.split.is_grid() || IsGridFamily(query.family);
}

absl::Status CodesTooSlow(const Scheme& scheme, int shares, int primes) {
  return absl::FailedPreconditionError(absl::StrCat(
      scheme.label, " cannot be used with ", shares, " shares over ", Plural(primes, "prime"),
      ": its codes would take too long to make and check. Use a smaller split, fewer primes, fewer "
      "stragglers or a scheme whose privacy is proved"));
}

}  // namespace

std::vector<Prefix> PrefixesOf(std::span<const WorkerInfo> workers, int collusion) {
  std::vector<Prefix> prefixes;
  DomainTally tally;
  WorkerLimits limits;
  for (const WorkerInfo& worker : workers) {
    tally.Add(worker.domain);
    limits.Add(worker);
    prefixes.push_back({std::max(collusion, tally.HeldByLargest(collusion)), limits});
  }
  return prefixes;
}

absl::Status WorkAllowance::TakeForCodes(const Scheme& scheme, int shares, Fields fields) {
  if (Take(fields.count * CodeWork(scheme, shares, fields.bits))) return absl::OkStatus();
  return CodesTooSlow(scheme, shares, fields.count);
}

bool WorkAllowance::TakeSearch(const SchemeQuery& query) {
  // A search takes its full length from about this product of workers and masks.
  constexpr double kFullSearch = 1000;
  const auto [l, k] = std::minmax(query.split.k, query.split.l);
  const std::array key = {k, l, query.split.inner, query.masks, query.spares};
  if (searched.contains(key)) return true;
  double& searches_left = IsGridQuery(query) ? grid_searches_left : outer_searches_left;
  if (searches_left <= 0) return false;
  searches_left -=
      std::min(1.0, ThresholdFloor(query.split, query.masks) * query.masks / kFullSearch);
  searched.insert(key);
  return true;
}

PlanSearch::PlanSearch(const PlanRequest& request, const std::vector<Prefix>& pool, int spares,
                       std::optional<Modulus> modulus, const MachineCosts* machine,
                       WorkAllowance& work)
    : request_(request),
      pool_(pool),
      spares_(spares),
      modulus_(modulus),
      machine_(machine),
      work_(work),
      fields_(modulus ? Fields{1, modulus->bits()} : Fields{request.primes}) {
  const auto most_shares = static_cast<int>(
      std::min<uint64_t>(pool.size(), modulus ? modulus->value() - 1 : kMaxPoolSize));
  if (request.table) {
    const int shares = request.table->threshold + spares;
    if (shares <= most_shares && pool[shares - 1].masks <= request.table->masks()) {
      AddScheme(*request.table);
    }
    return;
  }
  for (int n = 1; n <= most_shares && pool[n - 1].masks <= kMaxCollusion; ++n) {
    if (n == most_shares || pool[n].masks > pool[n - 1].masks) {
      levels_.push_back({pool[n - 1].masks, n - spares});
    }
  }
  is_coarse_ = work.weighing_left < 0;
  if (levels_.empty()) return;
  AddSplits();
  if (ShouldCoarsen()) Coarsen();
}

std::optional<Plan> PlanSearch::Best(double seconds, absl::Status& refusal) {
  // A small prime that has failed this often is better served through the integers.
  constexpr int kMostRefusals = 24;
  for (int refusals = 0; refusals < kMostRefusals;) {
    const std::optional<Candidate> candidate = Next(seconds);
    if (!candidate) break;
    auto codes = CodesFor(*candidate);
    if (codes.ok()) {
      Plan plan{*candidate, *std::move(codes)};
      for (const auto& code : plan.codes) plan.privacy = std::max(plan.privacy, code->privacy());
      if (plan.codes.empty()) return plan;
      const Scheme& scheme = plan.scheme;
      const Candidate actual = Price(scheme.split, scheme.gram, scheme.masks(), scheme.threshold,
                                     plan.codes[0]->modulus().bits());
      plan.layout = actual.layout;
      plan.cost = actual.cost;
      return plan;
    }
    if (refusals++ == 0) refusal = codes.status();
    // The next best are about as large, and would use up the tries.
    if (absl::IsResourceExhausted(codes.status()) || IsTooLargeToMake(*candidate))
      most_shares_ = spares_ + ThresholdToTryAfter(candidate->scheme.threshold);
  }
  refusal.Update(passed_over_);
  return std::nullopt;
}

// A quarter less, but no step passes over the smallest plan.
int PlanSearch::ThresholdToTryAfter(int refused) const {
  const auto [k, l, inner] = request_.split;
  const Partition smallest = {std::max(1, k), std::max(1, l), std::max(1, inner)};
  return std::min(refused - 1, std::max(refused * 3 / 4, FloorOf(smallest, request_.collusion)));
}

int PlanSearch::FloorOf(Partition split, int masks) const {
  return request_.public_factor == PublicFactor::kNone
             ? ThresholdFloor(split, masks)
             : PublicThreshold(split, masks, request_.public_factor);
}

// Whether its size alone, and no check that another table could do without, exceeds the allowance.
bool PlanSearch::IsTooLargeToMake(const Candidate& candidate) const {
  return machine_ != nullptr &&
         fields_.count * InterpolationWork(candidate.scheme.threshold, candidate.shares) >
             work_.left;
}

void PlanSearch::AddRunnersUp(size_t count, Plan& plan) {
  const auto kind = [](const Candidate& candidate) {
    const Scheme& scheme = candidate.scheme;
    return std::tuple(scheme.split.k, scheme.split.l, scheme.split.inner, scheme.family);
  };
  std::set seen = {kind(plan)};
  while (plan.runners_up.size() < count) {
    std::optional<Candidate> candidate = Next(std::numeric_limits<double>::infinity());
    if (!candidate) return;
    if (seen.insert(kind(*candidate)).second) plan.runners_up.push_back(*std::move(candidate));
  }
}

void PlanSearch::AddSplits() {
  const Partition fixed = request_.split;
  // More blocks than rows only add padding, but a named family may need them.
  const auto most = [&](int chosen, size_t dimension) {
    if (chosen > 0) return chosen;
    return static_cast<int>(request_.family.empty() ? std::min<size_t>(dimension, kMaxBlocks)
                                                    : kMaxBlocks);
  };
  const auto [rows, depth, cols] = request_.shape;
  const Partition last = {most(fixed.k, rows), most(fixed.l, cols), most(fixed.inner, depth)};
  const int max_threshold = levels_.back().max_threshold;
  for (int inner = std::max(1, fixed.inner); inner <= std::max(1, last.inner);
       inner = After(inner)) {
    InterruptionPoint();
    if (ShouldCoarsen()) return;
    for (int k = std::max(1, fixed.k); k <= last.k && k * inner < max_threshold; k = After(k)) {
      InterruptionPoint();
      for (int l = std::max(1, fixed.l); l <= last.l && k * inner * l < max_threshold;
           l = After(l)) {
        if (!IsOpen({k, l, inner})) continue;
        AddSplit({k, l, inner}, /*gram=*/false, 0);
        if (request_.gram && request_.family.empty() && k * l == 1)
          AddSplit({k, l, inner}, /*gram=*/true, 0);
      }
    }
  }
}

// Whether the request leaves this kind of split open. `--split` alone means an outer split, and
// `--inner` alone an inner one. `--scheme grid` means a grid, unless those two rule it out.
bool PlanSearch::IsOpen(Partition split) const {
  const Partition fixed = request_.split;
  if (IsGridFamily(request_.family)) {
    return (split.inner > 1 || fixed.inner > 0) && (split.k * split.l > 1 || fixed.k > 0);
  }
  if (split.is_grid()) return request_.family.empty() && (fixed.k > 0) == (fixed.inner > 0);
  return split.inner == 1 || fixed.k == 0 || fixed.inner > 1 || !request_.family.empty();
}

void PlanSearch::AddSplit(Partition split, bool gram, size_t first_level) {
  for (size_t level = first_level; level < levels_.size(); ++level) {
    const auto [masks, max_threshold] = levels_[level];
    const int floor = FloorOf(split, masks);
    if (floor > max_threshold) continue;
    splits_.push_back({split, gram, level});
    QueueSplit(splits_.size() - 1, kFloor, floor);
    return;
  }
}

void PlanSearch::QueueSplit(size_t index, Stage stage, int threshold) {
  const auto [split, gram, level] = splits_[index];
  if (threshold > levels_[level].max_threshold) return;
  // A layout is tried on each kind of worker.
  constexpr double kStepsForEachKind = 600;
  const auto kinds = static_cast<double>(pool_[threshold + spares_ - 1].limits.kinds());
  if (machine_ != nullptr) work_.weighing_left -= kStepsForEachKind * kinds;
  const Candidate bound = Price(split, gram, levels_[level].masks, threshold, request_.prime_bits);
  queue_.push({false, bound.cost.seconds(), bound.shares, stage, Privacy::kProved, index});
}

void PlanSearch::Refine(size_t index, Stage stage) {
  const auto [split, gram, level] = splits_[index];
  const auto [masks, max_threshold] = levels_[level];
  if (stage == kFloor) AddSplit(split, gram, After(static_cast<int>(level)));
  if (gram) return AddGramSchemes(split.inner, levels_[level]);
  if (request_.public_factor != PublicFactor::kNone) {
    const auto scheme = PublicScheme(split, masks, request_.public_factor);
    if (scheme.ok()) AddScheme(*scheme);
    return;
  }
  SchemeQuery query = {split, masks, request_.family, spares_, max_threshold, !statistical()};
  if (stage == kFloor) {
    QueueSplit(index, kEstimate, ThresholdEstimate(query));
    return;
  }
  query.formulas_only = stage == kFormulas;
  // A user's prime seldom has the roots of unity that a searched grid needs.
  if (stage == kEstimate && IsGridQuery(query) && (modulus_ || !work_.TakeSearch(query))) {
    query.formulas_only = true;
    QueueSplit(index, kFormulas, ThresholdEstimate(query));
    return;
  }
  if (!IsGridQuery(query) && split.inner == 1) query.formulas_only = !work_.TakeSearch(query);
  for (const Scheme& scheme : CandidateSchemes(query)) AddScheme(scheme);
}

void PlanSearch::AddGramSchemes(int blocks, Level level) {
  for (const Scheme& scheme : GramSchemes(blocks, level.masks)) {
    if (scheme.threshold <= level.max_threshold &&
        pool_[scheme.threshold + spares_ - 1].limits.all_serve_gram()) {
      AddScheme(scheme);
    }
  }
}

void PlanSearch::AddScheme(const Scheme& scheme) {
  const int shares = scheme.threshold + spares_;
  const std::optional<Privacy> privacy = ExpectedPrivacy(scheme, shares);
  // A user's own table goes on to the full check, which says what is wrong with it.
  if (!request_.table) {
    if (!privacy || (privacy == Privacy::kStatistical && !statistical())) return;
    // A proved table with a few more workers may be within reach where this one is not.
    if (privacy == Privacy::kStatistical && machine_ != nullptr &&
        (shares > kMostStatisticalShares ||
         fields_.count * CodeWork(scheme, shares, kMaxModulusBits) > work_.left)) {
      passed_over_.Update(CodesTooSlow(scheme, shares, fields_.count));
      return;
    }
    if (modulus_ && (modulus_->value() - 1) % RootOrder(scheme) != 0 && request_.family.empty()) {
      return;
    }
  }
  // Only proved tables compete on narrow primes, so that these never favour a weaker verdict.
  const int bits = privacy == Privacy::kProved ? PrimeBitsFor(scheme, shares, request_.prime_bits)
                                               : kMaxModulusBits;
  Candidate candidate = Price(scheme.split, scheme.gram, scheme.masks(), scheme.threshold, bits);
  candidate.privacy = privacy.value_or(Privacy::kProved);
  candidate.scheme = scheme;
  queue_.push({privacy == Privacy::kChecked && IsSlowToCheck(scheme, shares),
               candidate.cost.seconds(), shares, kScheme, candidate.privacy, schemes_.size()});
  schemes_.push_back(std::move(candidate));
}

// The check is repeated for each prime or, in a small field, for each choice of points that leaks.
// A user who fixes the split gets its best table all the same.
bool PlanSearch::IsSlowToCheck(const Scheme& scheme, int shares) const {
  const int checks = fields_.bits > kLargeFieldBits ? fields_.count : kMostPointChoices;
  return request_.split.k == 0 && checks * PrivacyCheckWork(scheme.table, shares) > kMaxCheckWork;
}

Candidate PlanSearch::Price(Partition split, bool gram, int masks, int threshold,
                            int prime_bits) const {
  Candidate candidate{.shares = threshold + spares_};
  if (machine_ == nullptr) return candidate;
  const WorkerLimits& limits = pool_[candidate.shares - 1].limits;
  const Fields fields = modulus_ ? fields_ : Fields{fields_.count, prime_bits};
  candidate.layout = ChooseLayout(request_, split, candidate.shares, fields, limits, gram);
  candidate.cost = PredictCost(request_, candidate.layout, {masks, threshold, candidate.shares},
                               fields, limits, *machine_);
  return candidate;
}

// Some families have T^2 members to compare, and a table has an entry for each pair of exponents.
void PlanSearch::ChargeFor(const Entry& entry) {
  // A count on workers without domains ends at the first split that fits, and should be exact.
  if (machine_ == nullptr && levels_.size() == 1) return;
  const auto [k, l, inner] = splits_[entry.index].split;
  const double masks = levels_[splits_[entry.index].level].masks;
  work_.weighing_left -=
      1000 + (inner == 1 ? (statistical() ? 50 : 5) * masks * masks : 0) +
      (entry.stage == kFloor ? 0 : 20 * (k * inner + masks) * (l * inner + masks));
}

// The schemes that have been found stay.
void PlanSearch::Coarsen() {
  is_coarse_ = true;
  for (auto before = std::exchange(queue_, {}); !before.empty(); before.pop()) {
    if (before.top().stage == kScheme) queue_.push(before.top());
  }
  AddSplits();
}

std::optional<Candidate> PlanSearch::Next(double seconds) {
  while (!queue_.empty() && queue_.top().seconds <= seconds) {
    InterruptionPoint();
    const Entry entry = queue_.top();
    queue_.pop();
    if (entry.shares > most_shares_) continue;
    if (entry.stage == kScheme) return schemes_[entry.index];
    Refine(entry.index, entry.stage);
    ChargeFor(entry);
    if (ShouldCoarsen()) Coarsen();
  }
  return std::nullopt;
}

// Over the integers some points always serve, so only a cyclic table can spoil a count. One prime
// stands for all, and a large code would take memory that no job has been granted.
absl::Status PlanSearch::TestForCount(const Candidate& candidate) {
  constexpr int kMostSharesTested = 256;
  const Scheme& scheme = candidate.scheme;
  if (scheme.table.cycle == 0) return absl::OkStatus();
  // MakeCodes refuses at once a table that ExpectedPrivacy rules out.
  if (ExpectedPrivacy(scheme, candidate.shares) &&
      (candidate.shares > kMostSharesTested ||
       !work_.Take(CodeWork(scheme, candidate.shares, kMaxModulusBits)))) {
    return absl::OkStatus();
  }
  return MakeCodes(scheme, 1, {candidate.shares, statistical()}).status();
}

absl::StatusOr<std::vector<std::shared_ptr<const LinearCode>>> PlanSearch::CodesFor(
    const Candidate& candidate) {
  if (machine_ == nullptr) {
    SDMM_RETURN_IF_ERROR(TestForCount(candidate));
    return std::vector<std::shared_ptr<const LinearCode>>();
  }
  const Scheme& scheme = candidate.scheme;
  const int bits =
      modulus_ ? modulus_->bits() : PrimeBitsFor(scheme, candidate.shares, request_.prime_bits);
  SDMM_RETURN_IF_ERROR(work_.TakeForCodes(scheme, candidate.shares, {fields_.count, bits}));
  SDMM_RETURN_IF_ERROR(request_.make_room_for_codes(
      fields_.count * CodeBytes(scheme, candidate.shares) + CodeScratchBytes(candidate.shares)));
  const CodeOptions options{.shares = candidate.shares,
                            .allow_statistical = statistical(),
                            .prime_bits = request_.prime_bits};
  if (!modulus_) return MakeCodes(candidate.scheme, fields_.count, options);
  SDMM_ASSIGN_OR_RETURN(auto code, MakeCode(candidate.scheme, *modulus_, options));
  return std::vector{code};
}

}  // namespace sdmm
