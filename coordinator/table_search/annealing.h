#pragma once

#include <vector>

#include "coordinator/schemes/scheme.h"

namespace sdmm {

inline constexpr int kMaxAnnealedCycle = 127;

// Local search over tables of any shape modulo q, seeded by its arguments. Returns the best few
// that decode and pass the screen, with at most `most` workers. A run takes a few milliseconds.
std::vector<DegreeTable> AnnealTables(Partition split, int masks, int q, int most, int runs);

}  // namespace sdmm
