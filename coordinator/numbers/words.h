#pragma once

// Long integers as 64-bit words, lowest first. One is handled for each entry of a matrix, so these
// work in place where NTL would allocate.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "common/field/modulus.h"
#include "sdmm/matrix.h"

namespace sdmm {

using Words = std::span<uint64_t>;
using ConstWords = std::span<const uint64_t>;

// A matrix of 64-bit or wide integers, as words.
inline Words WordsOf(Matrix& matrix) {
  return {reinterpret_cast<uint64_t*>(matrix.bytes().data()), matrix.bytes().size() / 8};
}
inline ConstWords WordsOf(const Matrix& matrix, size_t entry) {
  const size_t width = matrix.element_bytes() / 8;
  return {reinterpret_cast<const uint64_t*>(matrix.bytes().data()) + entry * width, width};
}

inline uint64_t HighWord(Uint128 value) { return static_cast<uint64_t>(value >> 64); }

// The word that extends a two's complement number whose top word is `word`.
inline uint64_t SignWord(uint64_t word) { return 0 - (word >> 63); }

// Two's complement in, magnitude out. Returns whether it was negative.
inline bool TakeSign(Words value) {
  const uint64_t sign = SignWord(value.back());
  uint64_t carry = sign & 1;
#pragma GCC unroll 4
  for (uint64_t& word : value) {
    word = (word ^ sign) + carry;
    carry = word < carry ? 1 : 0;
  }
  return sign != 0;
}

// The fewest words that hold a two's complement number.
inline size_t SignedWidth(ConstWords value) {
  size_t width = value.size();
  while (width > 1 && value[width - 1] == SignWord(value[width - 2])) --width;
  return width;
}

// Extends or cuts a two's complement number.
inline void CopySigned(ConstWords from, Words to) {
  const uint64_t sign = SignWord(from.back());
  for (size_t i = 0; i < to.size(); ++i) to[i] = i < from.size() ? from[i] : sign;
}

inline uint64_t ResidueOf(ConstWords magnitude, const Modulus& modulus) {
  uint64_t rest = modulus.Reduce(magnitude.back());
  for (size_t i = magnitude.size() - 1; i-- > 0;) {
    rest = modulus.ReduceWide(Uint128{rest} << 64 | magnitude[i]);
  }
  return rest;
}

}  // namespace sdmm
