// The kernel for AVX2 with FMA: four lanes, and products split exactly in double precision.
//
// Overflow: see fma_sum_inl.h, offset_sum_inl.h and narrow_sum_inl.h for the sums, and
// reducer_inl.h for their reduction.

#include "common/kernels/isa/target.h"

#ifdef __x86_64__
SDMM_BEGIN_TARGET("avx2,fma")
namespace sdmm::avx2 {

constexpr size_t kLanes = 4;

#include "common/kernels/isa/vector_inl.h"

SDMM_INLINE __m256i Raw(Words words) { return reinterpret_cast<__m256i>(words); }

SDMM_INLINE __m256i FirstLanes(size_t count) {
  return _mm256_cmpgt_epi64(Raw(Broadcast(count)), _mm256_setr_epi64x(0, 1, 2, 3));
}
SDMM_INLINE Words LoadFirst(const uint64_t* from, size_t count) {
  return Bits(_mm256_maskload_pd(reinterpret_cast<const double*>(from), FirstLanes(count)));
}
SDMM_INLINE void StoreFirst(uint64_t* to, size_t count, Words words) {
  _mm256_maskstore_pd(reinterpret_cast<double*>(to), FirstLanes(count), FromBits(words));
}

SDMM_INLINE Words Fold(Words below_2p, Words p) {
  const Reals less = FromBits(below_2p - p);
  return Bits(_mm256_blendv_pd(less, FromBits(below_2p), less));
}

SDMM_INLINE Words MultiplyLowHalves(Words x, Words y) {
  return Bits(_mm256_mul_epu32(Raw(x), Raw(y)));
}

SDMM_INLINE Reals Fma(Reals x, Reals y, Reals z) { return _mm256_fmadd_pd(x, y, z); }

// An integer below 2^52 is the mantissa of its sum with 2^52.
SDMM_INLINE Reals ToReals(Words words) {
  return FromBits(words | std::bit_cast<uint64_t>(0x1p52)) - 0x1p52;
}

SDMM_INLINE Words Permute(Words words, Words lanes) {
  const Words halves = lanes * 2 + ((lanes * 2 + 1) << 32);
  return Bits(_mm256_permutevar8x32_epi32(Raw(words), Raw(halves)));
}
SDMM_INLINE Words ShiftLeft(Words words, Words bits) {
  return Bits(_mm256_sllv_epi64(Raw(words), Raw(bits)));
}
SDMM_INLINE Words ShiftRight(Words words, Words bits) {
  return Bits(_mm256_srlv_epi64(Raw(words), Raw(bits)));
}

#include "common/kernels/generic/rows_inl.h"

constexpr Blocking kBlocking = kAvx2Blocking;

#include "common/kernels/isa/fma_kernel_inl.h"

}  // namespace sdmm::avx2
SDMM_END_TARGET()

constexpr sdmm::Kernel sdmm::kAvx2Kernel = avx2::MakeFmaKernel("avx2");
#endif
