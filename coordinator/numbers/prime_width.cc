#include "coordinator/numbers/prime_width.h"

#include <NTL/ZZ.h>

#include <algorithm>
#include <cstdint>
#include <utility>

#include "common/base/units.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/entries.h"
#include "coordinator/numbers/real_precision.h"
#include "coordinator/numbers/real_result.h"

namespace sdmm {
namespace {

int IntegerPrimeBits(const Outline& outline, int count) {
  // Text and Python's lists become 64-bit or wide integers according to their entries, so those
  // types must look alike.
  if (std::max(BitsOf(outline.a), BitsOf(outline.b)) == 64) return kMaxModulusBits;
  const SumRange sums(outline);
  const auto fit = [&](uint64_t prime) {
    if (count == 1) return sums.FitsOnePrime(prime);
    return NTL::compare(2 * sums.largest(), NTL::power(NTL::conv<NTL::ZZ>(prime), count)) < 0;
  };
  Fields fields = {count, kNarrowestPrimeBits};
  while (fields.bits < kMaxModulusBits && !fit(fields.floor())) ++fields.bits;
  return fields.bits;
}

// The bits of primes that dense factors need to keep `bits` each. A small integer type is exact
// with fewer.
int DenseBits(const Outline& outline, int bits) {
  const auto kept = [&](ElementType type) {
    return IsReal(type) ? bits : std::min(bits, BitsOf(type) + LengthBits(outline.inner));
  };
  return kept(outline.a) + kept(outline.b) + kBitsForSignAndSlack;
}

int RealPrimeBits(const Outline& outline, int count) {
  // In shorter sums the classical bound asks more of dense factors than FaithfulBits does.
  constexpr size_t kShortestNarrowSum = 64;
  const int dense =
      DenseBits(outline, FaithfulBits(RealResultType(outline.a, outline.b), outline.inner));
  const auto usual = static_cast<int>(CeilDiv(dense, kMaxModulusBits));
  if (usual == 1 || outline.inner < kShortestNarrowSum) return kMaxModulusBits;
  if (count == usual) return static_cast<int>(CeilDiv(dense, count));
  // Sparse factors need a few more bits, and get what narrowing gave up.
  if (count == usual + 1) return static_cast<int>(CeilDiv(usual * kMaxModulusBits, count));
  return kMaxModulusBits;
}

}  // namespace

Fields FieldsFor(const Outline& outline, int count) {
  return {count, (outline.is_real() ? RealPrimeBits : IntegerPrimeBits)(outline, count)};
}

Fields UsualFields(const Outline& outline, const NTL::ZZ& user_modulus) {
  if (!outline.is_real())
    return FieldsFor(outline, PrimesFor(SumRange(outline, user_modulus).largest()));
  const int dense = DenseBits(outline, FewestBits(outline));
  return FieldsFor(outline, static_cast<int>(CeilDiv(dense, kMaxModulusBits)));
}

SumRange::SumRange(const Outline& outline, const NTL::ZZ& user_modulus) {
  const auto reduced = [&](const NTL::ZZ& magnitude) {
    const bool reaches =
        NTL::IsZero(user_modulus) == 0 && NTL::compare(magnitude, user_modulus) >= 0;
    return reaches ? user_modulus - 1 : magnitude;
  };
  const auto reach = [&](ElementType type) {
    const NTL::ZZ values = NTL::power2_ZZ(BitsOf(type));
    const NTL::ZZ negative = IsUnsigned(type) ? NTL::ZZ() : values / 2;
    return std::pair(reduced(negative), reduced(values - negative - 1));
  };
  const auto greater = [](const NTL::ZZ& x, const NTL::ZZ& y) {
    return NTL::compare(x, y) > 0 ? x : y;
  };
  const auto [a_below, a_above] = reach(outline.a);
  const auto [b_below, b_above] = reach(outline.b);
  const auto terms = NTL::conv<NTL::ZZ>(outline.inner);
  below = terms * greater(a_below * b_above, a_above * b_below);
  above = terms * greater(a_below * b_below, a_above * b_above);
}

int FewestBits(const Outline& outline) {
  // Libraries multiply large matrices in blocks, with a running sum of some hundreds of terms. For
  // float32 that loses about 6 u, and one prime at most 44 u up to this inner dimension.
  constexpr size_t kBlockedSide = 256;
  constexpr size_t kLongestSumOnOnePrime = 4096;
  const ElementType type = RealResultType(outline.a, outline.b);
  if (type == ElementType::kFloat32 && outline.inner <= kLongestSumOnOnePrime &&
      std::min({outline.rows, outline.inner, outline.cols}) >= kBlockedSide) {
    return TotalBits(1) / 2;
  }
  return std::max(kFewestRoundedBits, FaithfulBits(type, outline.inner));
}

}  // namespace sdmm
