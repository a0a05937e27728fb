// Exact sums of products in one instruction fewer than fma_sum_inl.h takes. See target.h for how
// this is included.
//
// AddFactors turns u + v into the double X + u + v, where X = 2^52 + 2. Given X + s and X + t,
// AddProduct adds st + X(s + t). In the micro-block the terms in X cancel against those in
// Winograd's corrections, and a thin product takes them off itself.
//
// Overflow: in the micro-block, s and t are at most 2p < 2 kFastPrimeCeiling. In a thin product,
// s < p and t < 2p for any prime. Either way the product xy of the doubles is between
// 2^104 + 2^54 and 2^105, where doubles are 2^52 apart. So xy - 3 * 2^51 rounds to 2^104 + 2^52 h,
// and a second FMA gives the rest l exactly, in [2^52, 2^53], where doubles are 1 apart. The bit
// patterns of the two results are h and l plus constants, and are summed as integers modulo 2^64;
// StartSum takes off the constants and X^2 beforehand. After kMaxSumTerms = 2^10 terms the l total
// at most 2^63, and the whole sum is in [0, 2^114).

constexpr int kLowBits = 52;
constexpr uint64_t kFactorOffset = (uint64_t{1} << 52) + 2;

constexpr bool KeepsExponent(uint64_t s, uint64_t t) {
  return Uint128{kFactorOffset + s} * (kFactorOffset + t) < Uint128{1} << 105;
}
static_assert(KeepsExponent(2 * kFastPrimeCeiling, 2 * kFastPrimeCeiling) &&
              KeepsExponent(kAnyPrimeCeiling, 2 * kAnyPrimeCeiling));

// Each factor brings half of the offset's bit pattern, so adding them as integers makes the double.
SDMM_INLINE Words ToFactor(Words residues) {
  return residues + std::bit_cast<uint64_t>(static_cast<double>(kFactorOffset)) / 2;
}
SDMM_INLINE Words AddFactors(Words x, Words y) { return x + y; }

// For exactly this many calls of AddProduct. X^2 = 2^104 + 4 * 2^52 + 4.
SDMM_INLINE Sum StartSum(size_t products) {
  constexpr uint64_t kLowExcess = std::bit_cast<uint64_t>(0x1p52) - (uint64_t{1} << 52) + 4;
  constexpr uint64_t kHighExcess = std::bit_cast<uint64_t>(0x1p104) + 4;
  return {Broadcast(-products * kLowExcess), Broadcast(-products * kHighExcess)};
}

SDMM_INLINE void AddProduct(Sum& sum, Words x, Words y) {
  const Reals high = Fma(FromBits(x), FromBits(y), BroadcastReal(-0x3p51));
  sum.high += Bits(high);
  sum.low += Bits(Fma(FromBits(x), FromBits(y), -high));
}
