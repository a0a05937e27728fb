#pragma once

#include <cstdint>

#include "common/field/modulus.h"
#include "common/kernels/job_primes.h"

namespace sdmm {

// The primes of a job: how many, and how wide. Narrower than kMaxModulusBits, they are *narrow*.
struct Fields {
  int count = 1;
  int bits = kMaxModulusBits;

  // Unless the user's modulus is its prime, a job's primes lie between these two. At any width the
  // floor is within about one part in 1024 of the ceiling.
  constexpr uint64_t ceiling() const {
    return bits == kMaxModulusBits ? PrimeCeiling(count) : uint64_t{1} << bits;
  }
  constexpr uint64_t floor() const {
    return bits == kMaxModulusBits ? PrimeFloor(count) : ceiling() - ceiling() / 1024;
  }

  bool operator==(const Fields&) const = default;
};

}  // namespace sdmm
