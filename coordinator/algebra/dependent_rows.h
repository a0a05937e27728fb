#pragma once

// Whether every square selection of a tall matrix's rows is invertible.

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "common/field/modulus.h"

namespace sdmm {

// The most work spent on one verdict: about a second. It is counted, not timed, so that the same
// request gets the same verdict on every machine.
inline constexpr double kMaxCheckWork = 1e8;

inline constexpr int kAnyRow = std::numeric_limits<int>::max();

// Looks for a singular square selection among the rows of a matrix. `entries` holds the matrix row
// by row, with `width` columns and at least `width` rows. Returns the indices, ascending, of at
// most `width` rows that are linearly dependent, or nothing if every selection tried is invertible.
//
// By default every selection is tried. A caller that knows a symmetry can skip some:
// - with `fixed`, only selections that contain rows 0 to fixed - 1 are sure to be tried;
// - with `reach`, only those that have at most two rows with an index of `reach` or more.
//
// Has interruption points.
std::optional<std::vector<int>> FindDependentRows(const Modulus& modulus,
                                                  std::vector<uint64_t> entries, int width,
                                                  int fixed = 0, int reach = kAnyRow);

// An upper bound on the work of FindDependentRows with the same arguments, counted in pairs of
// entries that it computes. Infinite if the count overflows a double.
double DependentRowsWork(int rows, int width, int fixed, int reach = kAnyRow);

}  // namespace sdmm
