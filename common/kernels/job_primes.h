#pragma once

// Where a job's primes lie, unless the user's modulus is its prime. It depends only on how many
// there are, which workers see anyway.

#include <cstdint>

#include "common/kernels/multiply.h"

namespace sdmm {

// A lone prime gives up a quarter of a bit for the faster micro-block. Several would together give
// up a whole bit, which can cost reals another prime.
constexpr uint64_t PrimeCeiling(int primes) {
  return primes == 1 ? kFastPrimeCeiling : uint64_t{1} << kMaxModulusBits;
}

constexpr uint64_t PrimeFloor(int primes) { return PrimeCeiling(primes) - (uint64_t{1} << 40); }

// For a ceiling from 3 to 2^50.
inline Modulus LargestPrimeBelow(uint64_t ceiling) {
  uint64_t prime = ceiling - 1;
  while (!IsPrime(prime)) --prime;
  return *Modulus::Create(prime);
}

inline Modulus LonePrime() { return LargestPrimeBelow(PrimeCeiling(1)); }

}  // namespace sdmm
