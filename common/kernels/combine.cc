// Weighted sums of rows that lie apart, for encoding and decoding.

#include <algorithm>
#include <array>

#include "common/base/check.h"
#include "common/kernels/kernel.h"
#include "common/kernels/multiply.h"

namespace sdmm {
namespace {

// Every output is made from one stretch of the inputs while that is in the cache.
constexpr size_t kCombineStretch = 512;
constexpr size_t kCombineBatch = 64;
static_assert(kCombineBatch < kMaxSumTerms);

void CombineStretch(const Arithmetic& arithmetic, const Modulus& modulus, const uint64_t* weights,
                    std::span<const uint64_t* const> inputs, size_t start, size_t length,
                    uint64_t* out) {
  std::array<const uint64_t*, kCombineBatch + 1> plain;
  std::array<WeightedRow, kCombineBatch> weighted;
  size_t next = 0;
  do {
    size_t plain_count = 0;
    size_t weighted_count = 0;
    if (next != 0) plain[plain_count++] = out;
    for (const size_t end = std::min(inputs.size(), next + kCombineBatch); next < end; ++next) {
      if (weights[next] == 1) {
        plain[plain_count++] = inputs[next] + start;
      } else if (weights[next] != 0) {
        weighted[weighted_count++] = {inputs[next] + start, weights[next]};
      }
    }
    arithmetic.weighted_sum(modulus, {plain.data(), plain_count}, {weighted.data(), weighted_count},
                            out, length);
  } while (next < inputs.size());
}

}  // namespace

void Combine(const Kernel& kernel, const Modulus& modulus, ConstResidueView weights,
             std::span<const uint64_t* const> inputs, std::span<uint64_t* const> outputs,
             size_t length) {
  SDMM_CHECK(weights.rows == outputs.size() && weights.cols == inputs.size());
  const Arithmetic& arithmetic = kernel.ArithmeticFor(modulus);
  for (size_t start = 0; start < length; start += kCombineStretch) {
    for (size_t i = 0; i < outputs.size(); ++i) {
      CombineStretch(arithmetic, modulus, weights.row(i), inputs, start,
                     std::min(kCombineStretch, length - start), outputs[i] + start);
    }
  }
}

void Combine(const Modulus& modulus, ConstResidueView weights,
             std::span<const uint64_t* const> inputs, std::span<uint64_t* const> outputs,
             size_t length) {
  Combine(ActiveKernel(), modulus, weights, inputs, outputs, length);
}

}  // namespace sdmm
