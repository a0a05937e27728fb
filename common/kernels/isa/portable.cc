// The kernel for any CPU: one lane, and 128-bit sums.
//
// Overflow: a factor is a residue or the sum of two, so a product is below 2^102, and a sum of
// kMaxSumTerms products is below 2^112.

#include "common/kernels/isa/target.h"

namespace sdmm::portable {

using Words = uint64_t;
using Sum = Uint128;
constexpr size_t kLanes = 1;

SDMM_INLINE Words Broadcast(uint64_t word) { return word; }
SDMM_INLINE Words Load(const uint64_t* from) { return *from; }
SDMM_INLINE void Store(uint64_t* to, Words words) { *to = words; }
SDMM_INLINE Words LoadFirst(const uint64_t* from, size_t count) { return count > 0 ? *from : 0; }
SDMM_INLINE void StoreFirst(uint64_t* to, size_t count, Words words) {
  if (count > 0) *to = words;
}
SDMM_INLINE uint64_t AddLanes(Words words) { return words; }
SDMM_INLINE Words Fold(Words below_2p, Words p) { return std::min(below_2p, below_2p - p); }

#include "common/kernels/generic/rows_inl.h"

constexpr uint64_t kPrimeCeiling = kAnyPrimeCeiling;
constexpr bool kNeedsCarries = false;
constexpr uint64_t kFactorOffset = 0;

SDMM_INLINE Words ToFactor(Words residues) { return residues; }
SDMM_INLINE Words AddFactors(Words x, Words y) { return x + y; }
SDMM_INLINE Sum StartSum(size_t /*products*/) { return 0; }
SDMM_INLINE void AddProduct(Sum& sum, Words x, Words y) { sum += Uint128{x} * y; }
SDMM_INLINE void Carry(Sum& /*sum*/) {}
SDMM_INLINE void Settle(Sum& /*sum*/) {}
SDMM_INLINE void AddWords(Sum& sum, Words words) { sum += words; }

class Reducer {
 public:
  explicit Reducer(const Modulus& modulus) : modulus_(modulus) {}
  Words operator()(Sum sum) const { return modulus_.ReduceWide(sum); }
  Words Short(Sum sum) const { return modulus_.ReduceWide(sum); }

 private:
  Modulus modulus_;
};

constexpr Blocking kBlocking = kPortableBlocking;

#include "common/kernels/generic/arithmetic_inl.h"

}  // namespace sdmm::portable

constexpr sdmm::Kernel sdmm::kPortableKernel = {
    .name = "portable",
    .arithmetics = {portable::kArithmetic, portable::kArithmetic, portable::kArithmetic}};
