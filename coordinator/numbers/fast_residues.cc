#include "coordinator/numbers/fast_residues.h"

#include "common/kernels/multiply.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace sdmm {

#ifdef __x86_64__
namespace {

// The integers are below 2^(bits + 1), so by MostFastBits each quotient is below 2^50 and off by
// less than one. The remainder is then in (-p, p), where the fused multiply-add is exact.
template <typename T>
[[gnu::target("avx2,fma")]] size_t Avx2Residues(const T* values, const int16_t* levels,
                                                size_t level_stride, int bits, uint64_t prime,
                                                std::span<uint64_t> out) {
  constexpr int kTruncate = _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC;
  constexpr int kNearest = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;
  const __m256d p = _mm256_set1_pd(static_cast<double>(prime));
  const __m256d inverse = _mm256_set1_pd(1 / static_cast<double>(prime));
  const __m256d under_half = _mm256_set1_pd(0.5 - 0x1p-54);
  const __m256d sign = _mm256_set1_pd(-0.0);
  const __m256d unit_ulp = _mm256_set1_pd(0x1p52);  // Adding it moves an integer to the low bits.
  const __m256i field = _mm256_set1_epi64x(1023 + bits);
  __m256i level = _mm256_set1_epi64x(levels[0]);
  size_t j = 0;
  for (; j + 4 <= out.size(); j += 4) {
    if (level_stride != 0) level = _mm256_cvtepi16_epi64(_mm_loadu_si64(levels + j));
    __m256d x;
    if constexpr (sizeof(T) == sizeof(double)) {
      x = _mm256_loadu_pd(values + j);
    } else {
      x = _mm256_cvtps_pd(_mm_loadu_ps(values + j));
    }
    x *= _mm256_castsi256_pd(_mm256_slli_epi64(field - level, 52));
    x = _mm256_round_pd(x + _mm256_or_pd(under_half, _mm256_and_pd(sign, x)), kTruncate);
    x = _mm256_fnmadd_pd(_mm256_round_pd(x * inverse, kNearest), p, x);
    x += _mm256_and_pd(p, _mm256_cmp_pd(x, _mm256_setzero_pd(), _CMP_LT_OQ));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(&out[j]),
                        _mm256_castpd_si256(_mm256_xor_pd(x + unit_ulp, unit_ulp)));
  }
  return j;
}

}  // namespace

template <typename T>
size_t FastResidues(const T* values, const int16_t* levels, size_t level_stride, int bits,
                    uint64_t prime, std::span<uint64_t> out) {
  if (!KernelUsesVectors()) return 0;  // Every vector kernel needs AVX2 and FMA.
  return Avx2Residues(values, levels, level_stride, bits, prime, out);
}
#else
template <typename T>
size_t FastResidues(const T*, const int16_t*, size_t, int, uint64_t, std::span<uint64_t>) {
  return 0;
}
#endif

template size_t FastResidues(const float*, const int16_t*, size_t, int, uint64_t,
                             std::span<uint64_t>);
template size_t FastResidues(const double*, const int16_t*, size_t, int, uint64_t,
                             std::span<uint64_t>);

}  // namespace sdmm
