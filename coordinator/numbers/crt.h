#pragma once

// The Chinese remainder theorem: how many primes a product needs, and joining its residues.

#include <NTL/ZZ.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/limits.h"
#include "common/base/units.h"
#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/words.h"

namespace sdmm {

// The fewest primes above their PrimeFloor that tell apart all integers in [-bound, bound].
int PrimesFor(const NTL::ZZ& bound);

// The number of primes that --fields or --precision fixes, or 0 if neither is given.
absl::StatusOr<int> FixedPrimes(const NumberOptions& options, size_t inner);

// The user's modulus, if it is a prime that the workers can use and --fields allows just one.
std::optional<Modulus> DirectModulus(const NumberOptions& options);

// Garner's algorithm, for one prime or for distinct odd ones.
class Crt {
 public:
  explicit Crt(std::span<const Modulus> moduli);

  // Calls visit(row, col, words) for the first `rows` by `cols` entries. The words hold the integer
  // nearest zero that has the entry's residues, in two's complement, and `visit` may change them.
  template <typename Visitor>
  void Join(std::span<const ConstResidueView> residues, size_t rows, size_t cols,
            Visitor visit) const {
    if (primes_.size() == 1) return JoinAll<1>(residues, rows, cols, visit);
    if (primes_.size() == 2) return JoinAll<2>(residues, rows, cols, visit);
    if (primes_.size() == 3) return JoinAll<3>(residues, rows, cols, visit);
    if (primes_.size() == 4) return JoinAll<4>(residues, rows, cols, visit);
    JoinAll<kMaxPrimes>(residues, rows, cols, visit);
  }

 private:
  struct Prime {
    uint64_t value;
    uint64_t inverse;  // Modulo 2^64.
  };

  static constexpr size_t WordsFor(size_t primes) { return CeilDiv(primes * kMaxModulusBits, 64); }

  // A small `kMost` is the number of primes, which lets the compiler unroll every inner loop.
  template <size_t kMost, typename Visitor>
  [[gnu::flatten]] void JoinAll(std::span<const ConstResidueView> residues, size_t rows,
                                size_t cols, Visitor visit) const {
    const size_t count = kMost == kMaxPrimes ? primes_.size() : kMost;
    std::array<uint64_t, kMost> digits = {};
    std::array<uint64_t, WordsFor(kMost)> words = {};
    for (size_t row = 0; row < rows; ++row) {
      for (size_t col = 0; col < cols; ++col) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; ++i) digits[i] = Digit(i, residues[i](row, col), digits);
        const Words value(words.data(), WordsFor(count));
        Evaluate({digits.data(), count}, value);
        visit(row, col, value);
      }
    }
  }

  // These are the digits of x + (P - 1) / 2, which is not negative. That offset is (p - 1) / 2
  // modulo each prime and has those same digits, so it is added here and taken off in Evaluate.
  uint64_t Digit(size_t i, uint64_t residue, std::span<const uint64_t> earlier) const {
    const auto [prime, inverse] = primes_[i];
    const uint64_t shifted = residue + prime / 2;
    if (i == 0) return std::min(shifted, shifted - prime);
    const uint64_t* const weights = &weights_[i * (i + 1) / 2];
    Uint128 sum = Uint128{shifted} * weights[i];  // At most kMaxPrimes terms of 101 bits.
#pragma GCC unroll 4
    for (size_t j = 0; j < i; ++j) sum += Uint128{earlier[j]} * weights[j];
    // Montgomery's reduction, which divides by 2^64.
    const uint64_t multiple = static_cast<uint64_t>(sum) * inverse;
    const uint64_t digit = HighWord(sum) - HighWord(Uint128{multiple} * prime);
    return std::min(digit, digit + prime);
  }

  void Evaluate(std::span<const uint64_t> digits, Words value) const {
#pragma GCC unroll 4
    for (size_t step = 0; step < digits.size(); ++step) {
      const size_t i = digits.size() - 1 - step;
      const uint64_t prime = primes_[i].value;
      __int128 carry = static_cast<int64_t>(digits[i] - prime / 2);
#pragma GCC unroll 4
      for (uint64_t& word : value) {
        if (step != 0) carry += static_cast<__int128>(Uint128{word} * prime);
        word = static_cast<uint64_t>(carry);
        carry >>= 64;
      }
    }
  }

  std::vector<Prime> primes_;
  std::vector<uint64_t> weights_;  // Digit i is a dot product with the next i + 1 of these.
};

}  // namespace sdmm
