#include "common/kernels/byte_basis.h"

#include <bit>

#include "common/base/check.h"

namespace sdmm {
namespace {

// Pairwise coprime. They need not be coprime to p.
constexpr std::array<int, ByteBasis::kMaxModuli> kByteModuli = {
    256, 255, 253, 251, 247, 241, 239, 233, 229, 227, 223, 217, 211, 199, 197};

SplitResidue SplitInTwo(uint64_t residue) {
  return {.high = static_cast<double>(residue >> SplitResidue::kLowBits),
          .low = static_cast<double>(residue % (uint64_t{1} << SplitResidue::kLowBits))};
}

ByteWeights WeightsModulo(int m, uint64_t prime, int scale) {
  const auto centred = [m](int x) { return static_cast<int8_t>(x >= (m + 1) / 2 ? x - m : x); };
  std::array<int8_t, 8> weights;
  for (int byte = 0, power = scale; byte < 7; ++byte, power = power * 256 % m) {
    weights[byte] = centred(power);
  }
  weights[7] = centred((m - static_cast<int>(prime % m)) * scale % m);
  return std::bit_cast<ByteWeights>(weights);
}

int InverseModulo(int m, int unit) {
  int inverse = 1;
  while (inverse * unit % m != 1) ++inverse;
  return inverse;
}

}  // namespace

// Centred residues are at most p/2 in magnitude. M is more than twice the largest sum, by a margin
// that keeps sum/M at least 2^-23 away from a half, so that joining cannot round it the wrong way.
size_t ByteBasis::ModuliNeeded(const Modulus& modulus, size_t depth) {
  SDMM_CHECK(depth >= 1 && depth <= kMaxByteDepth);
  const Uint128 largest = Uint128{modulus.value() / 2} * (modulus.value() / 2) * depth;
  size_t needed = 0;
  for (Uint128 product = 1; product <= 2 * largest + (largest >> 20); ++needed) {
    SDMM_CHECK(needed < kMaxModuli);
    product *= kByteModuli[needed];
  }
  return needed;
}

ByteBasis::ByteBasis(const Modulus& modulus, size_t depth)
    : prime(modulus.value()), count(ModuliNeeded(modulus, depth)) {
  Uint128 product = 1;
  for (size_t i = 0; i < count; ++i) product *= kByteModuli[i];
  minus_product = SplitInTwo(modulus.Negate(modulus.ReduceWide(product)));
  for (size_t i = 0; i < count; ++i) {
    const int m = kByteModuli[i];
    const Uint128 cofactor = product / m;
    moduli[i] = {.value = m,
                 .inverse = 1 / static_cast<float>(m),
                 .precise_inverse = 1 / static_cast<double>(m),
                 .left = WeightsModulo(m, prime, 1),
                 .right = WeightsModulo(m, prime, InverseModulo(m, static_cast<int>(cofactor % m))),
                 .cofactor = SplitInTwo(modulus.ReduceWide(cofactor))};
  }
}

}  // namespace sdmm
