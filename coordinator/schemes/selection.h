#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "coordinator/schemes/bounds.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

struct SchemeQuery {
  Partition split;
  int masks = 1;
  std::string family;  // Empty for all.
  int spares = 0;      // The scheme must have this many points beyond its threshold.
  int max_threshold = std::numeric_limits<int>::max();
  // May leave out the tables that have too many coalitions to check, which is much quicker.
  bool certifiable_only = false;
  // Leaves out the searches for cyclic tables, each of which takes up to some tens of milliseconds.
  bool formulas_only = false;
};

// The schemes worth trying, over all parameters and both orientations, fewest workers first: each
// family's best few, and its best whose privacy can be proved. Empty if none applies.
// A cyclic table may yet fail its privacy check. Unless the query names it, `cyclic` gives only
// tables that beat the other families' certifiable ones. Deterministic and thread-safe.
std::vector<Scheme> CandidateSchemes(const SchemeQuery& query);

// A tighter lower bound than ThresholdFloor, which takes longer to compute: the best threshold
// among the families' formulas, less the most that a search has been seen to save. It builds no
// table, and ignores `max_threshold`.
int ThresholdEstimate(const SchemeQuery& query);

// Whether the family's splits are grids: `grid` alone.
bool IsGridFamily(const std::string& family);

// The order of candidates. On a tie, the stronger privacy verdict comes first.
bool NeedsFewerWorkers(const Scheme& first, const Scheme& second);

// INVALID_ARGUMENT, listing the known names, unless `family` is one.
absl::Status CheckFamilyName(const std::string& family);

// INVALID_ARGUMENT, stating the family's range, if it has no member for these parameters.
absl::Status CheckFamilyRange(const std::string& family, Partition split, int masks);

// Exactly that member of the family, untransposed. Give as many of r and s as the family has.
absl::StatusOr<Scheme> FamilyMember(const std::string& family, Partition split, int masks,
                                    std::optional<int> r, std::optional<int> s);

}  // namespace sdmm
