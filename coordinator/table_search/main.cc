// sdmm-table-search [K L T [RUNS]] prints the lines of catalogue.inc, or those for one case.

#include <algorithm>
#include <array>
#include <iostream>
#include <limits>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/search/gap_search.h"
#include "coordinator/schemes/search/screen.h"
#include "coordinator/schemes/selection.h"
#include "coordinator/table_search/annealing.h"

namespace sdmm {
namespace {

constexpr int kMostSpares = 3;
constexpr int kCatalogueSide = 10;
constexpr int kCatalogueRuns = 64;

// The fewest workers with no catalogue. A table that is too large to check still has to be beaten.
int FewestWithoutCatalogue(Partition split, int t, int spares) {
  int fewest = std::numeric_limits<int>::max();
  for (const Family* family : Families()) {
    if (family->search != nullptr) continue;
    const std::vector<Scheme> best = CandidateSchemes({split, t, family->name, spares});
    if (!best.empty()) fewest = std::min(fewest, best.front().threshold);
  }
  const SearchGoal goal = {split.k, split.l, t, spares, ThresholdFloor(split, t), fewest - 1};
  const std::vector<DegreeTable> tables = BestScreened(SearchGapTables(goal), spares, goal.most);
  return tables.empty() ? fewest : MakeScheme("", "", split, tables.front())->threshold;
}

void PrintImprovements(Partition split, int t, int runs) {
  std::array<int, kMostSpares + 1> fewest{};
  for (int spares = 0; spares <= kMostSpares; ++spares) {
    fewest[spares] = FewestWithoutCatalogue(split, t, spares);
  }
  std::vector<DegreeTable> tables;
  const int last_cycle = std::min(fewest.back() + kMostSpares + 3, kMaxAnnealedCycle);
  const int first_cycle = std::max(ThresholdFloor(split, t), fewest.front() - t / 2 - 1);
  for (int q = first_cycle; q <= last_cycle && CoalitionWork(t, q, q) <= kMaxCheckWork; ++q) {
    const std::vector<DegreeTable> more = AnnealTables(split, t, q, fewest.back() - 1, runs);
    tables.insert(tables.end(), more.begin(), more.end());
  }
  // A table with more spare points serves for fewer too.
  int printed = std::numeric_limits<int>::max();
  for (int spares = kMostSpares; spares >= 0; --spares) {
    for (const DegreeTable& table :
         BestScreened(tables, spares, std::min(fewest[spares], printed) - 1)) {
      const absl::StatusOr<Scheme> scheme = MakeScheme("", "", split, table);
      if (!scheme.ok() || !MakeCodes(*scheme, 1, {scheme->threshold + spares}).ok()) continue;
      printed = scheme->threshold;
      std::cout << absl::StrFormat(
                       "// K=%d L=%d T=%d with %d to spare: %d workers, not %d.\n"
                       "{{%s}, {%s}, {%s}, {%s}, %d},\n",
                       split.k, split.l, t, spares, printed, fewest[spares],
                       absl::StrJoin(table.a, ", "), absl::StrJoin(table.b, ", "),
                       absl::StrJoin(table.c, ", "), absl::StrJoin(table.d, ", "), table.cycle)
                << std::flush;
      break;
    }
  }
}

void PrintCatalogue() {
  std::cout << "// Written by sdmm-table-search. Each line is a, b, c, d and q.\n";
  for (int k = 2; k <= kCatalogueSide; ++k) {
    for (int l = 2; l <= k; ++l) {
      for (int t = 2; t <= kCatalogueSide; ++t) {
        // Runs on small tables are quick, and those are the most used.
        PrintImprovements({k, l}, t, (k * l <= 25 ? 3 : 1) * kCatalogueRuns);
      }
    }
  }
}

}  // namespace
}  // namespace sdmm

int main(int argc, char** argv) {
  if (argc == 1) {
    sdmm::PrintCatalogue();
    return 0;
  }
  std::array<int, 4> numbers = {0, 0, 0, sdmm::kCatalogueRuns};
  bool valid = argc == 4 || argc == 5;
  for (int i = 1; valid && i < argc; ++i) {
    valid = absl::SimpleAtoi(argv[i], &numbers[i - 1]) && numbers[i - 1] > 0;
  }
  const auto [k, l, t, runs] = numbers;
  if (!valid || l > k || std::max(k, t) > sdmm::kMaxAnnealedCycle) {
    std::cerr << "usage: sdmm-table-search [K L T [RUNS]], with L <= K and K, T <= "
              << sdmm::kMaxAnnealedCycle << "\n";
    return 2;
  }
  sdmm::PrintImprovements({k, l}, t, runs);
  return 0;
}
