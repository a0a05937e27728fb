#pragma once

// The families of degree tables. Each is defined in its own file under families/.

#include <compare>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/schemes/periodic_gap.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// What a search is asked for: K >= L, and a threshold of at most `most`. None below `least` is
// expected.
struct SearchGoal {
  int k = 1;
  int l = 1;
  int t = 1;
  int spares = 0;
  int least = 0;
  int most = 0;
  int inner = 1;
  bool formulas_only = false;  // As in SchemeQuery.

  Partition split() const { return {k, l, inner}; }
  auto operator<=>(const SearchGoal&) const = default;
};

// An outer split cuts only the output, an inner split only the shared dimension, and a grid both.
enum class SplitKind { kOuter, kInner, kGrid };

struct Family {
  const char* name;        // As --scheme spells it.
  const char* title;       // As its authors spell it.
  const char* range = "";  // What `admits` asks, in words.
  int parameters = 0;      // None, r alone, or r and s. Each is from 1 to T.
  SplitKind cut = SplitKind::kOuter;
  bool (*admits)(const Member&) = [](const Member&) { return true; };

  // One of these three defines the family.
  GapLayout (*layout)(const Member&) = nullptr;
  DegreeTable (*table)(const Member&) = nullptr;
  std::vector<DegreeTable> (*search)(const SearchGoal&) = nullptr;  // The best few, in order.

  int (*threshold)(const Member&) = nullptr;  // A closed form. A layout may do without.
  // The fewest workers that a search expects. Without it, the other families' formulas tell.
  int (*search_floor)(const SearchGoal&) = nullptr;

  // Whether it can serve the split. A grid can serve the other two kinds, but adds nothing there.
  bool Cuts(Partition split) const {
    return cut == SplitKind::kGrid ||
           (cut == SplitKind::kInner ? split.k * split.l == 1 : split.inner == 1);
  }
};

extern const Family kGasp, kGaspRs, kDog, kShift, kCover, kCat, kPoleGap, kA3s, kCyclic, kMatDot,
    kDft, kGrid;

// Among equal tables, the earlier family is preferred.
std::span<const Family* const> Families();

// INVALID_ARGUMENT, listing the known names, unless `name` is one.
absl::StatusOr<const Family*> FindFamily(const std::string& name);

}  // namespace sdmm
