#pragma once

// Schemes for the transpose of X times X, in which one share g serves as both factors.
//
// X is cut into P row blocks, and g = sum of G_j x^j + sum of R_t x^(P+t). As in MatDot, the
// coefficient of x^(P-1) in g'g is the sum of G_j' G_k over j + k = P - 1, where ' transposes. With
// i^2 = -1, each such pair is G_j = X_j + i X_k and G_k = (X_j - i X_k) / 2, so that its two
// products add up to X_j' X_j + X_k' X_k. A middle block stays as it is.
//
// The same holds for the shares of two different matrices under masks of their own, so these
// schemes also serve the tiles that lie off the diagonal.

#include <vector>

#include "coordinator/schemes/scheme.h"

namespace sdmm {

// One over the integers, which takes any 2P + 2T - 1 replies, and if it needs fewer, a cyclic one,
// which takes P + 2T and has no point to spare. Their privacy is proved. Empty beyond the limits.
std::vector<Scheme> GramSchemes(int blocks, int masks);

}  // namespace sdmm
