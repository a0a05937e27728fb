// Exact sums of products from the 52-bit integer multiplier, for primes below kPrimeCeiling. See
// target.h for how this is included.
//
// Overflow: a factor is a residue or the sum of two, so it is below 2^51 and fits the multiplier.
// A product adds less than 2^52 to the low word and less than 2^50 to the high word. After
// kMaxSumTerms = 2^10 terms both are below 2^62. If p < 2^25, a product has no high half.

constexpr int kLowBits = 52;
constexpr uint64_t kFactorOffset = 0;

SDMM_INLINE Words ToFactor(Words residues) { return residues; }
SDMM_INLINE Words AddFactors(Words x, Words y) { return x + y; }
SDMM_INLINE Sum StartSum(size_t /*products*/) { return {Words{}, Words{}}; }

SDMM_INLINE void AddProduct(Sum& sum, Words x, Words y) {
  sum.low = Bits(_mm512_madd52lo_epu64(Raw(sum.low), Raw(x), Raw(y)));
  if constexpr (2 * kPrimeCeiling > uint64_t{1} << (kLowBits / 2)) {
    sum.high = Bits(_mm512_madd52hi_epu64(Raw(sum.high), Raw(x), Raw(y)));
  }
}
