// The IFMA kernel, given avx512_inl.h. See target.h for how this is included.
//
// Overflow: a factor is a residue or the sum of two, so it is below 2^51 and fits the 52-bit
// multiplier. A product adds less than 2^52 to the low word and less than 2^50 to the high word.
// After kMaxSumTerms = 2^10 terms both are below 2^62.

constexpr int kLowBits = 52;

SDMM_INLINE Words ToFactor(Words residues) { return residues; }
SDMM_INLINE Words AddFactors(Words x, Words y) { return x + y; }
SDMM_INLINE Sum StartSum(size_t /*products*/) { return {Words{}, Words{}}; }

SDMM_INLINE void AddProduct(Sum& sum, Words x, Words y) {
  sum.low = Bits(_mm512_madd52lo_epu64(Raw(sum.low), Raw(x), Raw(y)));
  sum.high = Bits(_mm512_madd52hi_epu64(Raw(sum.high), Raw(x), Raw(y)));
}

constexpr Blocking kBlocking = kIfmaBlocking;

#include "common/kernels/isa/vector_kernel_inl.h"
