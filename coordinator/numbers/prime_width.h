#pragma once

// How wide a single job's primes are. Workers see them, so nothing here is given an entry.

#include <NTL/ZZ.h>

#include <cstddef>
#include <cstdint>

#include "common/matrix/matrix_source.h"
#include "coordinator/algebra/fields.h"
#include "sdmm/matrix.h"

namespace sdmm {

// What is known of a product without its entries. A is rows x inner and B is inner x cols.
struct Outline {
  static Outline Of(MatrixSource a, MatrixSource b) {
    return {a.type(), b.type(), a.rows(), a.cols(), b.cols()};
  }

  bool is_real() const { return IsReal(a) || IsReal(b); }

  ElementType a;
  ElementType b;
  size_t rows;
  size_t inner;
  size_t cols;
};

// Two vectors still check a reply at this width, and narrower primes would need more.
inline constexpr int kNarrowestPrimeBits = 25;

// The primes of a job that takes `count` of them and has neither --fields nor --precision. Narrow
// ones hold any product of integers of these types. Reals keep as many bits as fit.
Fields FieldsFor(const Outline& outline, int count);

// What such a job is expected to take, if its integers fill their types or its reals are dense and
// of like sizes. `user_modulus` is 0 if there is none.
Fields UsualFields(const Outline& outline, const NTL::ZZ& user_modulus);

// Where the sums of products of integers of these types lie. Wide integers count as 64-bit ones.
struct SumRange {
  // Unless `user_modulus` is 0, the entries' magnitudes are first reduced by it.
  explicit SumRange(const Outline& outline, const NTL::ZZ& user_modulus = NTL::ZZ());

  const NTL::ZZ& largest() const { return NTL::compare(below, above) > 0 ? below : above; }

  // Whether their residues all differ. The range is lopsided, so this can take a bit less than
  // twice the largest.
  bool FitsOnePrime(uint64_t prime) const {
    return NTL::compare(below + above, static_cast<int64_t>(prime)) < 0;
  }

  // How far they reach on each side of zero.
  NTL::ZZ below;
  NTL::ZZ above;
};

// The bits that each factor of a real product keeps by default, unless fewer are exact. Rounding
// to them costs no more than a floating-point library loses in its sums.
int FewestBits(const Outline& outline);

}  // namespace sdmm
