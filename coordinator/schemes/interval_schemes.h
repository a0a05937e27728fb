#pragma once

// Tables whose degrees fill an interval, with the masks just above the useful ones. Any replies at
// any distinct points decode them, and their privacy is proved. They serve products with a public
// factor, and holds.

#include "absl/status/statusor.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// With A public, B's masks lie at d = KL + [0, T), which takes KL + K + T - 1 workers. With the
// inner dimension cut into P blocks instead, it is MatDot without A's masks, on 2P + T - 1. With B
// public the two swap roles. The split is either outer or inner.
int PublicThreshold(Partition split, int masks, PublicFactor public_factor);
absl::StatusOr<Scheme> PublicScheme(Partition split, int masks, PublicFactor public_factor);

// A held matrix is cut into P blocks along one of its sides, and f = sum of A_j x^j + sum of
// R_t x^(P+t). A product that sums along that side is MatDot, and one that sums along the other is
// an outer split P x 1. Both have that same f and the same threshold, so one set of shares serves
// both. `public_factor` is not kB.
int HoldThreshold(int blocks, int masks, PublicFactor public_factor);
absl::StatusOr<Scheme> HoldScheme(int blocks, bool sums_along_cut, int masks,
                                  PublicFactor public_factor);

}  // namespace sdmm
