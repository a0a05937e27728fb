// Cyclic tables found by search: periodic-gap tables modulo q, and a catalogue of other shapes.

#include <algorithm>
#include <utility>

#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/search/catalogue.h"
#include "coordinator/schemes/search/gap_search.h"
#include "coordinator/schemes/search/screen.h"

namespace sdmm {

namespace {

// A3S fills an interval, so it is a cyclic table for any q, and serves if the search finds nothing.
DegreeTable A3sModuloItsShares(const SearchGoal& goal) {
  const Member member = {.k = goal.k, .l = goal.l, .t = goal.t};
  DegreeTable table = GapTable(member, kA3s.layout(member));
  table.cycle = GapThreshold(member, kA3s.layout(member)) + goal.spares;
  return table;
}

std::vector<DegreeTable> BestCyclicTables(const SearchGoal& asked) {
  const DegreeTable fallback = A3sModuloItsShares(asked);
  SearchGoal goal = asked;
  goal.most = std::min(asked.most, static_cast<int>(fallback.cycle) - goal.spares - 1);
  std::vector<DegreeTable> tables;
  if (!goal.formulas_only) tables = SearchGapTables(goal);
  for (const DegreeTable& table : CataloguedTables()) {
    if (std::ssize(table.a) == goal.k && std::ssize(table.b) == goal.l &&
        std::ssize(table.c) == goal.t) {
      tables.push_back(table);
    }
  }
  std::vector<DegreeTable> best = BestScreened(std::move(tables), goal.spares, goal.most);
  if (goal.most < asked.most) best.push_back(fallback);
  return best;
}

}  // namespace

constexpr Family kCyclic = {.name = "cyclic", .title = "cyclic", .search = BestCyclicTables};

}  // namespace sdmm
