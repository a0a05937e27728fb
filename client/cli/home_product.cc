#include "client/cli/home_product.h"

#include <NTL/ZZ.h>

#include <algorithm>
#include <limits>

#include "common/kernels/kernel_rate.h"
#include "common/kernels/multiply.h"
#include "coordinator/numbers/real_result.h"

namespace sdmm {

std::optional<HomeProduct> BlasAtHome(const Outline& outline, bool booleans) {
  // OpenBLAS's dgemm beside KernelRate. On vectors the ratio is from 2 to 3.5, by the processor.
  constexpr double kDgemmToVectorKernel = 3;
  constexpr double kDgemmToPortableKernel = 10;
  // A thin product waits for memory. One core reads about this many bytes a second.
  constexpr double kMemoryBandwidth = 10e9;

  bool single = false;
  if (outline.is_real()) {
    single = RealResultType(outline.a, outline.b) != ElementType::kFloat64;
  } else {
    const NTL::ZZ largest =
        booleans ? NTL::conv<NTL::ZZ>(outline.inner) : SumRange(outline).largest();
    const auto digits = NTL::NumBits(largest - 1);
    if (digits > std::numeric_limits<double>::digits) return std::nullopt;
    single = digits <= std::numeric_limits<float>::digits;
  }
  const double rate = KernelRate() * (single ? 2 : 1) *
                      (KernelUsesVectors() ? kDgemmToVectorKernel : kDgemmToPortableKernel);
  const auto rows = static_cast<double>(outline.rows);
  const auto inner = static_cast<double>(outline.inner);
  const auto cols = static_cast<double>(outline.cols);
  const double bytes = (rows * inner + inner * cols + rows * cols) * (single ? 4 : 8);
  return HomeProduct{single ? "sgemm" : "dgemm",
                     std::max(rows * inner * cols / rate, bytes / kMemoryBandwidth)};
}

}  // namespace sdmm
