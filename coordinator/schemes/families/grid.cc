// Grid splits cut A into K x M blocks and B into M x L. Every table here has its masks in
// arithmetic progression, so its privacy is proved.

#include <algorithm>
#include <array>
#include <initializer_list>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "common/base/memo.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/search/grid_search.h"

namespace sdmm {

namespace {

// A periodic-gap layout for KM x L also serves K x M x L. Each block of B becomes a run of M, which
// reaches at most M - 1 degrees into a row of the useful block, and stops short of the first that
// is still useful.
struct LiftedLayout {
  Member member;
  bool transposed = false;
  GapLayout layout;
  int threshold = std::numeric_limits<int>::max();

  DegreeTable Table() const {
    DegreeTable table = GapTable(member, layout);
    return transposed ? Transposed(std::move(table), member.inner) : table;
  }
};

// Over both orientations, and the members of these families whose masks have no gaps.
LiftedLayout BestLifted(const SearchGoal& goal, std::initializer_list<const Family*> families) {
  LiftedLayout best = {};
  for (const bool transposed : {false, true}) {
    Member member = {.k = goal.k, .l = goal.l, .t = goal.t, .inner = goal.inner};
    if (transposed) std::swap(member.k, member.l);
    const int run = member.k * member.inner;
    for (const Family* family : families) {
      for (const int r : {1, std::min(run, goal.t)}) {
        const Member outer = {.k = run, .l = member.l, .t = goal.t, .r = r, .s = goal.t};
        if (!family->admits(outer)) continue;
        const GapLayout layout = family->layout(outer);
        if (HasGaps(goal.t, layout.period, layout.c_width)) continue;
        const int threshold = GapThreshold(member, layout);
        if (threshold < best.threshold) best = {member, transposed, layout, threshold};
      }
    }
  }
  return best;
}

LiftedLayout BestOverTheIntegers(const SearchGoal& goal) {
  return BestLifted(goal, {&kA3s, &kGasp, &kDog, &kShift, &kCover});
}

// A3S's masks, with the blocks of A taken column by column. The useful entries are then the last K
// of each run of KM, so the (M - 1) K degrees below the first of them can wrap round to the top.
// With K >= L this is the better orientation. It has no point to spare.
int WrappedThreshold(const SearchGoal& goal) {
  return goal.k * goal.inner * goal.l + goal.k + (goal.l + 1) * goal.t - 1;
}

DegreeTable WrappedTable(const SearchGoal& goal) {
  const int run = goal.k * goal.inner;
  const int period = run + goal.t;
  DegreeTable table = GridBlocks(goal.split(), 1, goal.k, period);
  table.c = run + Interval(goal.t);
  table.d = (goal.l - 1) * period + table.c;
  table.cycle = WrappedThreshold(goal);
  return table;
}

int FewestByFormula(const SearchGoal& goal) {
  const int over_the_integers = BestOverTheIntegers(goal).threshold;
  return goal.spares > 0 ? over_the_integers : std::min(over_the_integers, WrappedThreshold(goal));
}

// The search does not see `goal.most`, so that pools of every size get the same table.
std::optional<DegreeTable> SearchedGrid(const SearchGoal& goal) {
  static auto& memo = *new Memo<std::array<int, 5>, std::optional<DegreeTable>>(1 << 18);
  return memo.Get({goal.k, goal.inner, goal.l, goal.t, goal.spares},
                  (goal.k + goal.l) * goal.inner + 2 * goal.t + 40, [&] {
                    return SearchGridTable(goal.split(), goal.t, goal.spares,
                                           FewestByFormula(goal) - 1);
                  });
}

// The later tables serve where the earlier cannot: a user's prime may lack the roots of unity, and
// in a small field only the degrees of A3S, an interval, are sure to decode from any replies.
std::vector<DegreeTable> BestGridTables(const SearchGoal& goal) {
  std::vector<DegreeTable> tables;
  if (!goal.formulas_only) {
    if (std::optional<DegreeTable> table = SearchedGrid(goal)) tables.push_back(*std::move(table));
  }
  const LiftedLayout best = BestOverTheIntegers(goal);
  if (goal.spares == 0 && WrappedThreshold(goal) < best.threshold)
    tables.push_back(WrappedTable(goal));
  tables.push_back(best.Table());
  const LiftedLayout interval = BestLifted(goal, {&kA3s});
  if (interval.threshold > best.threshold) tables.push_back(interval.Table());
  return tables;
}

int FewestExpectedOfAGrid(const SearchGoal& goal) {
  const int by_formula = FewestByFormula(goal);
  if (goal.formulas_only) return by_formula;
  return std::min(by_formula, GridSearchFloor(goal.split(), goal.t, goal.spares));
}

}  // namespace

constexpr Family kGrid = {.name = "grid",
                          .title = "grid",
                          .cut = SplitKind::kGrid,
                          .search = BestGridTables,
                          .search_floor = FewestExpectedOfAGrid};

}  // namespace sdmm
