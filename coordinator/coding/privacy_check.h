#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/field/modulus.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// The matrix [x^e], row-major: a row for each point and a column for each exponent.
std::vector<uint64_t> PowerMatrix(const Modulus& modulus, std::span<const uint64_t> points,
                                  const Exponents& exponents);

// Whether the points are 1, g, g^2, ... for some g that is not 0.
bool IsGeometric(const Modulus& modulus, std::span<const uint64_t> points);

// Tests whether some T shares can cancel T masks that have these exponents, which they can exactly
// when their T x T matrix of powers is singular. Returns such a coalition, as at most T indices
// into `points`, or nothing if there is none. There must be at least T points.
//
// Every coalition is covered, however long that takes; PrivacyCheckWork predicts it. `cycle` is
// only a hint: if the points are most of the roots of unity of that order, a shorter search
// suffices.
std::optional<std::vector<int>> FindLeakingCoalition(const Modulus& modulus,
                                                     std::span<const uint64_t> points,
                                                     const Exponents& exponents, int64_t cycle = 0);

// The same among only the coalitions that hold the first T - 2 shares, which takes no time. Finding
// none proves nothing.
std::optional<std::vector<int>> FindObviousCoalition(const Modulus& modulus,
                                                     std::span<const uint64_t> points,
                                                     const Exponents& exponents);

}  // namespace sdmm
