#pragma once

// The user's modulus, which need not be a prime nor fit a word.

#include <NTL/ZZ.h>

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/field/modulus.h"
#include "coordinator/numbers/words.h"

namespace sdmm {

// A modulus is at most 2 to this power. Then any sum of products of remainders fits kMaxPrimes.
inline constexpr int kMaxUserModulusBits = 6144;

bool IsValidUserModulus(const NTL::ZZ& modulus);

// From decimal digits. Empty text gives 0, which stands for no modulus.
absl::StatusOr<NTL::ZZ> ParseUserModulus(const std::string& text);

// Reduces long integers by one modulus. Each result lasts until the next call. For one thread.
class Remainders {
 public:
  // `modulus` is valid, and outlives this.
  explicit Remainders(const NTL::ZZ& modulus);

  // The remainder in [0, modulus), with a sign bit of zero.
  ConstWords Of(ConstWords magnitude, bool negative = false) {
    if (short_modulus_ == 0) return OfLong(magnitude, negative);
    Uint128 rest = 0;
    for (size_t i = magnitude.size(); i-- > 0;) {
      rest = rest << 64 | magnitude[i];
      if (rest >= short_modulus_) rest %= short_modulus_;
    }
    words_[0] = static_cast<uint64_t>(negative && rest != 0 ? short_modulus_ - rest : rest);
    return words_;
  }

 private:
  ConstWords OfLong(ConstWords magnitude, bool negative);

  const NTL::ZZ& modulus_;
  Uint128 short_modulus_ = 0;  // The same, if it is at most 2^64.
  NTL::ZZ rest_;
  std::vector<uint64_t> words_;
};

}  // namespace sdmm
