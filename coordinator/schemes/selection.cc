#include "coordinator/schemes/selection.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "common/base/limits.h"
#include "common/base/memo.h"
#include "common/base/status.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/members.h"

namespace sdmm {
namespace {

constexpr size_t kCachedExponents = size_t{1} << 20;
constexpr int kNoThreshold = std::numeric_limits<int>::max();

bool Wanted(const Family& family, const SchemeQuery& query) {
  if (!family.Cuts(query.split)) return false;
  if (!query.family.empty()) return query.family == family.name;
  return family.cut != SplitKind::kGrid || query.split.is_grid();
}

bool AllowsGaps(const SchemeQuery& query) {
  const int floor = ThresholdFloor(query.split, query.masks);
  return !query.certifiable_only || CoalitionWork(query.masks, floor, floor) <= kMaxCheckWork;
}

// Among the families that have formulas.
int BestFormula(const SchemeQuery& query) {
  static auto& memo = *new Memo<std::tuple<std::array<int, 4>, bool, std::string>, int>(1 << 16);
  const auto [l, k] = std::minmax(query.split.k, query.split.l);
  const bool gaps = AllowsGaps(query);
  return memo.Get({{k, l, query.split.inner, query.masks}, gaps, query.family}, 1, [&] {
    int best = kNoThreshold;
    for (const Family* family : Families()) {
      if (!Wanted(*family, query)) continue;
      const std::vector<Choice> choices = BestChoices(*family, query.split, query.masks, gaps);
      if (!choices.empty()) best = std::min(best, choices.front().threshold);
    }
    return best;
  });
}

// Where the search for outer splits starts. This is experience, not a theorem: none has saved more
// than T workers, and without gaps in the masks none has saved any once T exceeds min(K, L) + 1.
int OuterSearchFloor(Partition split, int masks) {
  const SchemeQuery all = {.split = split, .masks = masks, .certifiable_only = true};
  const bool hopeful = AllowsGaps(all) || masks <= std::min(split.k, split.l) + 1;
  return std::max(ThresholdFloor(split, masks), BestFormula(all) - (hopeful ? masks : 0));
}

SearchGoal GoalOf(const Family& family, const SchemeQuery& query, int most) {
  const auto [l, k] = std::minmax(query.split.k, query.split.l);
  SearchGoal goal = {k, l,    query.masks,       query.spares,
                     0, most, query.split.inner, query.formulas_only};
  goal.least = family.search_floor != nullptr ? family.search_floor(goal)
                                              : OuterSearchFloor(query.split, query.masks);
  return goal;
}

void AddSearched(const Family& family, const SchemeQuery& query, int most,
                 std::vector<Scheme>& schemes) {
  static auto& memo =
      *new Memo<std::pair<const Family*, SearchGoal>, std::vector<DegreeTable>>(kCachedExponents);
  const SearchGoal goal = GoalOf(family, query, most);
  if (goal.least > goal.most) return;
  const size_t weight = 4 * ((goal.k + goal.l) * goal.inner + 2 * goal.t + 20);
  for (const DegreeTable& table :
       memo.Get({&family, goal}, weight, [&] { return family.search(goal); })) {
    std::string label = family.title;
    if (table.cycle != 0) absl::StrAppend(&label, "(q=", table.cycle, ")");
    absl::StatusOr<Scheme> scheme =
        MakeScheme(family.name, std::move(label), query.split,
                   goal.k == query.split.k ? table : Transposed(table, goal.inner));
    if (scheme.ok() && scheme->threshold <= most) schemes.push_back(*std::move(scheme));
  }
}

void AddMembers(const Family& family, const SchemeQuery& query, std::vector<Scheme>& schemes) {
  for (const Choice& choice : BestChoices(family, query.split, query.masks, AllowsGaps(query))) {
    if (choice.threshold > query.max_threshold) break;
    const int64_t cycle = family.table != nullptr ? family.table(choice.member).cycle : 0;
    if (cycle != 0 && cycle < choice.threshold + query.spares) continue;
    absl::StatusOr<Scheme> scheme = BuildChoice(family, query.split, choice);
    const auto same_table = [&](const Scheme& other) { return other.table == scheme->table; };
    if (scheme.ok() && std::none_of(schemes.begin(), schemes.end(), same_table)) {
      schemes.push_back(*std::move(scheme));
    }
  }
}

std::vector<Scheme> FindCandidates(const SchemeQuery& query) {
  std::vector<Scheme> schemes;
  for (const Family* family : Families()) {
    if (Wanted(*family, query)) AddMembers(*family, query, schemes);
  }
  int most = query.max_threshold;
  for (const Scheme& scheme : schemes) {
    if (PrivacyCheckWork(scheme.table, scheme.threshold + query.spares) <= kMaxCheckWork) {
      most = std::min(most, scheme.threshold - 1);
    }
  }
  for (const Family* family : Families()) {
    if (family->search != nullptr && Wanted(*family, query))
      AddSearched(*family, query, most, schemes);
  }
  std::stable_sort(schemes.begin(), schemes.end(), NeedsFewerWorkers);
  return schemes;
}

std::string DescribeSizes(Partition split, int masks) {
  return absl::StrCat("K=", split.k, ", L=", split.l, ", T=", masks,
                      split.inner > 1 ? absl::StrCat(" and an inner split of ", split.inner) : "");
}

}  // namespace

std::vector<Scheme> CandidateSchemes(const SchemeQuery& query) {
  if (!CheckSchemeLimits(query.split, query.masks).ok() || query.spares > kMaxPoolSize ||
      ThresholdFloor(query.split, query.masks) > query.max_threshold) {
    return {};
  }
  static auto& memo =
      *new Memo<std::pair<std::array<int, 8>, std::string>, std::vector<Scheme>>(kCachedExponents);
  const auto [k, l, inner] = query.split;
  return memo.Get({{k, l, inner, query.masks, query.spares, query.max_threshold,
                    query.certifiable_only, query.formulas_only},
                   query.family},
                  16 * ((k + l) * inner + 2 * query.masks + 20),
                  [&] { return FindCandidates(query); });
}

int ThresholdEstimate(const SchemeQuery& query) {
  int fewest = query.split.is_grid() ? kNoThreshold : BestFormula(query);
  for (const Family* family : Families()) {
    if (family->search != nullptr && Wanted(*family, query))
      fewest = std::min(fewest, GoalOf(*family, query, kNoThreshold).least);
  }
  return fewest;
}

bool IsGridFamily(const std::string& family) { return family == kGrid.name; }

bool NeedsFewerWorkers(const Scheme& first, const Scheme& second) {
  if (first.threshold != second.threshold) return first.threshold < second.threshold;
  const auto verdict = [](const Scheme& scheme) {
    const double work = PrivacyCheckWork(scheme.table, scheme.threshold);
    return std::pair(work > 0, work > kMaxCheckWork);
  };
  return verdict(first) < verdict(second);
}

absl::Status CheckFamilyName(const std::string& family) { return FindFamily(family).status(); }

absl::Status CheckFamilyRange(const std::string& family, Partition split, int masks) {
  SDMM_ASSIGN_OR_RETURN(const Family* found, FindFamily(family));
  SDMM_RETURN_IF_ERROR(CheckSchemeLimits(split, masks));
  if (ThresholdEstimate({split, masks, family}) != kNoThreshold) return absl::OkStatus();
  const char* cut = found->cut == SplitKind::kInner
                        ? "K = L = 1, as it cuts only the shared dimension"
                        : "an outer split";
  return InvalidArgument(family, " has no table for ", DescribeSizes(split, masks), ": it needs ",
                         found->Cuts(split) ? found->range : cut, ". Change the split or choose ",
                         split.is_grid() ? "grid" : "another scheme");
}

absl::StatusOr<Scheme> FamilyMember(const std::string& family, Partition split, int masks,
                                    std::optional<int> r, std::optional<int> s) {
  SDMM_ASSIGN_OR_RETURN(const Family* found, FindFamily(family));
  SDMM_RETURN_IF_ERROR(CheckFamilyRange(family, split, masks));
  if (found->search != nullptr)
    return InvalidArgument(family, " is a search, and takes neither --r nor --s");
  if (r.has_value() != (found->parameters > 0) || s.has_value() != (found->parameters > 1)) {
    constexpr std::array kTakes = {"neither --r nor --s", "--r alone", "both --r and --s"};
    return InvalidArgument(family, " takes ", kTakes[found->parameters]);
  }
  const Member member = {split.k, split.l, masks, r.value_or(1), s.value_or(1), split.inner};
  if (std::min(member.r, member.s) < 1 || std::max(member.r, member.s) > masks ||
      !found->admits(member)) {
    return InvalidArgument(family, " has no member with ", DescribeSizes(split, masks),
                           r ? absl::StrCat(", r=", *r) : "", s ? absl::StrCat(", s=", *s) : "",
                           ": it needs ", found->range);
  }
  return BuildChoice(*found, split, {member});
}

}  // namespace sdmm
