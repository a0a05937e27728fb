#pragma once

// The common case of RealProduct::Write, four entries at a time.

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/field/modulus.h"

namespace sdmm {

// Joins residues as Crt does, scales the integers and rounds them to nearest even, in the vector
// unit's doubles. Where it cannot be sure of the last bit, it leaves the entry to the caller.
class FastReals {
 public:
  static constexpr size_t kMostPrimes = 3;

  // Entry j is in units of 2^(levels[j] + shift).
  struct Line {
    std::array<const uint64_t*, kMostPrimes> residues;
    const int16_t* levels;
    int shift;
  };

  // Nothing if there are too many primes, or the processor lacks the instructions.
  static std::optional<FastReals> For(std::span<const Modulus> moduli);

  // Sets `out`, but for the entries whose indices it appends to `left`. T is float or double.
  template <typename T>
  void Round(const Line& line, std::span<T> out, std::vector<size_t>& left) const;

 private:
  template <typename T, size_t kPrimes>
  void RoundWith(const Line& line, std::span<T> out, std::vector<size_t>& left) const;

  size_t count_ = 0;
  std::array<double, kMostPrimes> primes_ = {};
  // [i][j] is the inverse of the earlier prime j modulo prime i, taken nearest zero.
  std::array<std::array<double, kMostPrimes>, kMostPrimes> inverses_ = {};
};

}  // namespace sdmm
