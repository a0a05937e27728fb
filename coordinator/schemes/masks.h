#pragma once

// What can be said of a table's privacy from its mask exponents alone.

#include <cstdint>
#include <optional>

#include "coordinator/schemes/scheme.h"

namespace sdmm {

// If the exponents, in some order, are an arithmetic progression, returns its step. Differences are
// taken modulo `cycle` unless that is 0. With such masks, each coalition's matrix is a Vandermonde
// matrix in x^step with scaled rows, so privacy needs only that those powers differ.
std::optional<int64_t> ProgressionStep(const Exponents& exponents, int64_t cycle);

// Whether both mask sets are progressions, so that privacy needs no search.
bool HasProvableMasks(const DegreeTable& table);

// When the points are q-th roots of unity, the privacy check need only try coalitions that hold the
// point 1 and have all but two of their T points among the first RotationReach(T, q) powers.
//
// Why that is sound. Write the points as powers of a primitive root w, so that a coalition is T
// positions on a circle of length q. Rotating it by s multiplies the column of exponent e in its
// matrix by w^(se), which is not zero, so all rotations of a coalition leak or none does. Now let
// g(1), ..., g(T) be the gaps between neighbours on the circle. They add up to q, so the T sums of
// three consecutive gaps add up to 3q, and one of those sums is at least 3q / T. Rotate the
// coalition so that these three gaps come last. Its first point is then at position 0, and the
// point before the three gaps, which is its last but two, is at q - 3q / T or earlier. So all but
// two of its positions are below floor((T - 3) q / T) + 1. This needs T >= 3.
inline int RotationReach(int masks, int64_t cycle) {
  return static_cast<int>((masks - 3) * cycle / masks + 1);
}

// Whether testing all q points, up to rotation, is less work than testing the first `shares`.
bool WholeCycleIsQuicker(int masks, int shares, int64_t cycle);

// The work of testing every coalition against one factor's masks, if they are not a progression.
double CoalitionWork(int masks, int shares, int64_t cycle);

// The work, as DependentRowsWork counts it, of testing every coalition among `shares` points in
// geometric progression. 0 if the masks are provable.
double PrivacyCheckWork(const DegreeTable& table, int shares);

}  // namespace sdmm
