// The lanes of both AVX-512 kernels. See target.h for how this is included.

constexpr size_t kLanes = 8;

#include "common/kernels/isa/vector_inl.h"

// GCC 12 warns of the undefined vector inside some unmasked intrinsics (GCC bug 105593).
constexpr __mmask8 kAllLanes = 0xFF;

SDMM_INLINE __m512i Raw(Words words) { return reinterpret_cast<__m512i>(words); }

SDMM_INLINE Words LoadFirst(const uint64_t* from, size_t count) {
  return Bits(_mm512_maskz_loadu_epi64((1U << count) - 1, from));
}
SDMM_INLINE void StoreFirst(uint64_t* to, size_t count, Words words) {
  _mm512_mask_storeu_epi64(to, (1U << count) - 1, Raw(words));
}

SDMM_INLINE Words Fold(Words below_2p, Words p) {
  return Bits(_mm512_maskz_min_epu64(kAllLanes, Raw(below_2p), Raw(below_2p - p)));
}

SDMM_INLINE Words MultiplyLowHalves(Words x, Words y) {
  return Bits(_mm512_maskz_mul_epu32(kAllLanes, Raw(x), Raw(y)));
}

SDMM_INLINE Reals Fma(Reals x, Reals y, Reals z) { return _mm512_fmadd_pd(x, y, z); }
SDMM_INLINE Reals ToReals(Words words) { return _mm512_cvtepi64_pd(Raw(words)); }

SDMM_INLINE Words Permute(Words words, Words lanes) {
  return Bits(_mm512_maskz_permutexvar_epi64(kAllLanes, Raw(lanes), Raw(words)));
}
SDMM_INLINE Words ShiftLeft(Words words, Words bits) {
  return Bits(_mm512_maskz_sllv_epi64(kAllLanes, Raw(words), Raw(bits)));
}
SDMM_INLINE Words ShiftRight(Words words, Words bits) {
  return Bits(_mm512_maskz_srlv_epi64(kAllLanes, Raw(words), Raw(bits)));
}

#include "common/kernels/generic/rows_inl.h"
