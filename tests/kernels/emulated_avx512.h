#pragma once

// The AVX-512 intrinsics that the kernels use, in plain C++, as Intel's manual defines them. Inside
// this namespace they hide the real ones.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "common/field/modulus.h"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
namespace sdmm::emulated {

using __m512i [[gnu::vector_size(64)]] = uint64_t;
using __m512d [[gnu::vector_size(64)]] = double;
using __mmask8 = uint8_t;

// Lanes outside the mask are zero, and `lane` is not called for them.
template <typename Vector = __m512i, typename Lane>
Vector EachLane(__mmask8 mask, Lane lane) {
  Vector result = {};
  for (int i = 0; i < 8; ++i) {
    if ((mask >> i & 1) != 0) result[i] = lane(i);
  }
  return result;
}

inline __m512i _mm512_maskz_loadu_epi64(__mmask8 mask, const void* from) {
  return EachLane(mask, [&](int i) { return static_cast<const uint64_t*>(from)[i]; });
}
inline void _mm512_mask_storeu_epi64(void* to, __mmask8 mask, __m512i a) {
  EachLane(mask, [&](int i) { return static_cast<uint64_t*>(to)[i] = a[i]; });
}
inline __m512i _mm512_maskz_min_epu64(__mmask8 mask, __m512i a, __m512i b) {
  return EachLane(mask, [&](int i) { return a[i] < b[i] ? a[i] : b[i]; });
}
inline __m512i _mm512_maskz_mul_epu32(__mmask8 mask, __m512i a, __m512i b) {
  return EachLane(mask, [&](int i) { return (a[i] & 0xFFFFFFFF) * (b[i] & 0xFFFFFFFF); });
}
inline __m512i _mm512_maskz_permutexvar_epi64(__mmask8 mask, __m512i index, __m512i a) {
  return EachLane(mask, [&](int i) { return a[index[i] % 8]; });
}
inline __m512i _mm512_maskz_sllv_epi64(__mmask8 mask, __m512i a, __m512i count) {
  return EachLane(mask, [&](int i) { return count[i] < 64 ? a[i] << count[i] : 0; });
}
inline __m512i _mm512_maskz_srlv_epi64(__mmask8 mask, __m512i a, __m512i count) {
  return EachLane(mask, [&](int i) { return count[i] < 64 ? a[i] >> count[i] : 0; });
}

inline __m512d _mm512_fmadd_pd(__m512d a, __m512d b, __m512d c) {
  return EachLane<__m512d>(0xFF, [&](int i) { return std::fma(a[i], b[i], c[i]); });
}
inline __m512d _mm512_cvtepi64_pd(__m512i a) {
  return EachLane<__m512d>(0xFF,
                           [&](int i) { return static_cast<double>(static_cast<int64_t>(a[i])); });
}

// Adds 52 bits of the product of the low 52 bits of b and c.
inline __m512i AddProductBits(__m512i a, __m512i b, __m512i c, int shift) {
  constexpr uint64_t kLow = (uint64_t{1} << 52) - 1;
  return EachLane(0xFF, [&](int i) {
    return a[i] + (static_cast<uint64_t>(Uint128{b[i] & kLow} * (c[i] & kLow) >> shift) & kLow);
  });
}
inline __m512i _mm512_madd52lo_epu64(__m512i a, __m512i b, __m512i c) {
  return AddProductBits(a, b, c, 0);
}
inline __m512i _mm512_madd52hi_epu64(__m512i a, __m512i b, __m512i c) {
  return AddProductBits(a, b, c, 52);
}

}  // namespace sdmm::emulated
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
