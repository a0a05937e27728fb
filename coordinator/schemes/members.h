#pragma once

// Picks the members of one family that are worth building, from their thresholds alone.

#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/schemes/family.h"

namespace sdmm {

struct Choice {
  Member member;
  bool transposed = false;
  int threshold = 0;
  int gapped_sets = 0;  // Of C and D, those whose privacy has to be checked.
};

// Over all parameters and both orientations, fewest workers first: the best two, and then each that
// has fewer gapped sets than all before it. Empty if the family does not apply, or is a search.
std::vector<Choice> BestChoices(const Family& family, Partition split, int masks, bool allow_gaps);

absl::StatusOr<Scheme> BuildChoice(const Family& family, Partition split, const Choice& choice);

}  // namespace sdmm
