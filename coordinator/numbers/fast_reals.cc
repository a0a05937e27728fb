#include "coordinator/numbers/fast_reals.h"

#include <bit>

#include "common/kernels/multiply.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace sdmm {

#ifdef __x86_64__
namespace {

constexpr int kToNearest = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;

#define SDMM_AVX2 [[gnu::target("avx2,fma"), gnu::always_inline]] inline

SDMM_AVX2 __m256d All(double value) { return _mm256_set1_pd(value); }

SDMM_AVX2 __m256d LoadResidues(const uint64_t* residues) {
  const __m256d words = _mm256_loadu_pd(reinterpret_cast<const double*>(residues));
  return _mm256_or_pd(words, All(0x1p52)) - All(0x1p52);
}

// An odd prime.
struct Prime {
  double value;
  double reciprocal;

  // The residue nearest zero of an integer no larger than the prime. Its quotient is at least
  // 2^-51 from one half, which is more than the error in that quotient.
  SDMM_AVX2 __m256d Balance(__m256d x) const {
    return _mm256_fnmadd_pd(_mm256_round_pd(x * All(reciprocal), kToNearest), All(value), x);
  }

  // For |x| < 2^51 and |factor| <= value / 2. The quotient is below 2^50 and off by less than one,
  // so the remainder is small, and each fused step that leads to it is exact.
  SDMM_AVX2 __m256d Multiply(__m256d x, double factor) const {
    const __m256d high = x * All(factor);
    const __m256d low = _mm256_fmsub_pd(x, All(factor), high);
    const __m256d quotient = _mm256_round_pd(high * All(reciprocal), kToNearest);
    return Balance(_mm256_fnmadd_pd(quotient, All(value), high) + low);
  }
};

SDMM_AVX2 __m256d Magnitude(__m256d x) { return _mm256_andnot_pd(All(-0.0), x); }
SDMM_AVX2 __m256d IsZero(__m256d x) { return _mm256_cmp_pd(x, All(0), _CMP_EQ_OQ); }

// Rounds digit * first * second + rest, where `rest` is itself rounded and at most half of first *
// second. The steps before the last are off by less than `error` in all, so the result is certain
// wherever both ends of that interval round alike.
SDMM_AVX2 __m256d AddTopDigit(__m256d digit, double first, double second, __m256d rest,
                              __m256d& certain) {
  const __m256d weight = All(first * second);
  const __m256d weight_low = _mm256_fmsub_pd(All(first), All(second), weight);
  const __m256d high = digit * weight;
  const __m256d low =
      _mm256_fmadd_pd(digit, weight_low, _mm256_fmsub_pd(digit, weight, high)) + rest;
  const __m256d error = _mm256_andnot_pd(IsZero(digit), weight * All(0x1p-51));
  const __m256d least = high + (low - error);
  certain = _mm256_and_pd(certain, _mm256_cmp_pd(least, high + (low + error), _CMP_EQ_OQ));
  return least;
}

// A second rounding gives what a single one would, unless the first ended halfway between two
// floats. The ends of the range are left to the caller, who keeps account of them.
SDMM_AVX2 __m256d RoundsSafelyToFloat(__m256d x) {
  const __m256i dropped = _mm256_castpd_si256(x) & _mm256_set1_epi64x((1 << 29) - 1);
  const __m256d halfway =
      _mm256_castsi256_pd(_mm256_cmpeq_epi64(dropped, _mm256_set1_epi64x(1 << 28)));
  const __m256d ordinary = _mm256_and_pd(_mm256_cmp_pd(Magnitude(x), All(0x1p-125), _CMP_GE_OQ),
                                         _mm256_cmp_pd(Magnitude(x), All(0x1p126), _CMP_LT_OQ));
  return _mm256_or_pd(IsZero(x), _mm256_andnot_pd(halfway, ordinary));
}

template <typename T, size_t kPrimes, typename Inverses>
[[gnu::target("avx2,fma")]] size_t RoundVectors(const std::array<Prime, kPrimes> primes,
                                                const Inverses inverses, const FastReals::Line line,
                                                std::span<T> out, std::vector<size_t>& left) {
  // An integer is below 2^150, so with such a scale it stays a normal double.
  constexpr int kMostExponent = 800;
  size_t j = 0;
  for (; j + 4 <= out.size(); j += 4) {
    const __m256i exponent =
        _mm256_cvtepi16_epi64(_mm_loadu_si64(line.levels + j)) + _mm256_set1_epi64x(line.shift);
    __m256d certain =
        _mm256_castsi256_pd(_mm256_cmpgt_epi64(_mm256_set1_epi64x(kMostExponent), exponent) &
                            _mm256_cmpgt_epi64(exponent, _mm256_set1_epi64x(-kMostExponent)));
    // Garner's digits, each nearest zero.
    const __m256d first = primes[0].Balance(LoadResidues(line.residues[0] + j));
    __m256d x = first;
    if constexpr (kPrimes > 1) {
      const __m256d second =
          primes[1].Multiply(LoadResidues(line.residues[1] + j) - first, inverses[1][0]);
      x = _mm256_fmadd_pd(second, All(primes[0].value), first);
      if constexpr (kPrimes > 2) {
        const __m256d rest =
            primes[2].Multiply(LoadResidues(line.residues[2] + j) - first, inverses[2][0]);
        const __m256d third = primes[2].Multiply(rest - second, inverses[2][1]);
        x = AddTopDigit(third, primes[0].value, primes[1].value, x, certain);
      }
    }
    const __m256d scale =
        _mm256_castsi256_pd(_mm256_slli_epi64(exponent + _mm256_set1_epi64x(1023), 52));
    x = x * scale + All(0);  // The sum turns -0 into 0.
    if constexpr (sizeof(T) == sizeof(double)) {
      _mm256_storeu_pd(&out[j], x);
    } else {
      certain = _mm256_and_pd(certain, RoundsSafelyToFloat(x));
      _mm_storeu_ps(&out[j], _mm256_cvtpd_ps(x));
    }
    for (unsigned doubts = ~_mm256_movemask_pd(certain) & 15U; doubts != 0; doubts &= doubts - 1)
      left.push_back(j + std::countr_zero(doubts));
  }
  return j;
}

#undef SDMM_AVX2

}  // namespace

template <typename T, size_t kPrimes>
void FastReals::RoundWith(const Line& line, std::span<T> out, std::vector<size_t>& left) const {
  std::array<Prime, kPrimes> primes = {};
  for (size_t i = 0; i < kPrimes; ++i) primes[i] = {primes_[i], 1 / primes_[i]};
  for (size_t j = RoundVectors(primes, inverses_, line, out, left); j < out.size(); ++j)
    left.push_back(j);
}

std::optional<FastReals> FastReals::For(std::span<const Modulus> moduli) {
  // Every vector kernel needs AVX2 and FMA.
  if (moduli.size() > kMostPrimes || !KernelUsesVectors()) return std::nullopt;
  FastReals fast;
  fast.count_ = moduli.size();
  for (size_t i = 0; i < moduli.size(); ++i) {
    const uint64_t prime = moduli[i].value();
    fast.primes_[i] = static_cast<double>(prime);
    for (size_t j = 0; j < i; ++j) {
      const uint64_t inverse = moduli[i].Inverse(moduli[j].value() % prime);
      fast.inverses_[i][j] =
          static_cast<double>(inverse) - (inverse > prime / 2 ? fast.primes_[i] : 0);
    }
  }
  return fast;
}
#else
template <typename T, size_t kPrimes>
void FastReals::RoundWith(const Line&, std::span<T> out, std::vector<size_t>& left) const {
  for (size_t j = 0; j < out.size(); ++j) left.push_back(j);
}

std::optional<FastReals> FastReals::For(std::span<const Modulus>) { return std::nullopt; }
#endif

template <typename T>
void FastReals::Round(const Line& line, std::span<T> out, std::vector<size_t>& left) const {
  if (count_ == 1) return RoundWith<T, 1>(line, out, left);
  if (count_ == 2) return RoundWith<T, 2>(line, out, left);
  RoundWith<T, 3>(line, out, left);
}

template void FastReals::Round(const Line&, std::span<float>, std::vector<size_t>&) const;
template void FastReals::Round(const Line&, std::span<double>, std::vector<size_t>&) const;

}  // namespace sdmm
