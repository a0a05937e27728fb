// Exact sums of products for primes of up to 30 bits, from the 32-bit integer multiplier: two
// instructions for a product, where fma_sum_inl.h takes five. See target.h for how this is
// included.
//
// Overflow: a factor is at most 2p < 2^31, so it fits the multiplier. Products are added to the low
// word, and Carry leaves less than 2^32 there. Between two carries the micro-block adds as many
// products as fit, which is at least the kLanes of one step. The other loops multiply plain
// residues, so they have room for 16 products of less than 2^60. A whole sum is below 2^72.

constexpr int kLowBits = 32;
constexpr uint64_t kFactorOffset = 0;
constexpr uint64_t kPrimeCeiling = kLanes <= 4 ? uint64_t{1} << 30 : uint64_t{45} << 24;
static_assert(Uint128{4} * (kPrimeCeiling - 1) * (kPrimeCeiling - 1) * kLanes <= kRoomAfterCarry);

SDMM_INLINE Words ToFactor(Words residues) { return residues; }
SDMM_INLINE Words AddFactors(Words x, Words y) { return x + y; }
SDMM_INLINE Sum StartSum(size_t /*products*/) { return {Words{}, Words{}}; }
SDMM_INLINE void AddProduct(Sum& sum, Words x, Words y) { sum.low += MultiplyLowHalves(x, y); }
