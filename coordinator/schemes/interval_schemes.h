#pragma once

// Tables whose degrees fill an interval, with the masks just above the useful ones. Any replies at
// any distinct points decode them, and their privacy is proved. They serve products with a public
// factor, and holds.

#include "absl/status/statusor.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// With A public, and an inner split M, B's masks lie at d = KML + [0, T), which takes
// KML + KM + T - 1 workers. With K = L = 1 that is MatDot without A's masks. With B public the two
// swap roles.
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
