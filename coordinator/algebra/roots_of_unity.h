#pragma once

#include <cstdint>

#include "common/field/modulus.h"

namespace sdmm {

// The largest prime p below `bound` with cycle | p - 1; any prime if the cycle is 0. The bound is
// at least 2^17 times the cycle, which leaves thousands of them.
Modulus PrimeBelow(uint64_t bound, int64_t cycle);

// g^((p - 1) / order) for the least g that gives exactly that order, which must divide p - 1.
uint64_t RootOfUnity(const Modulus& modulus, int64_t order);

}  // namespace sdmm
