#include "common/kernels/kernel_rate.h"

#include "common/base/clock.h"
#include "common/kernels/job_primes.h"

namespace sdmm {
namespace {

double MeasureKernelRate() {
  const Modulus modulus = LonePrime();
  // A larger product is a better guide, but a slow machine should not spend long on it.
  for (size_t side = 48;; side *= 2) {
    const size_t inner = side / 3 * 8;
    ResidueMatrix factor(inner, inner);
    std::fill(factor.words().begin(), factor.words().end(), modulus.value() / 3);
    ResidueMatrix product(side, side);
    const double seconds = BestCpuSeconds([&] {
      Multiply(modulus, factor.view().Block(0, 0, side, inner),
               factor.view().Block(0, 0, inner, side), product.view());
    });
    if (seconds > 1e-3 || side == 192) return static_cast<double>(side * inner * side) / seconds;
  }
}

}  // namespace

double KernelRate() {
  static const double rate = MeasureKernelRate();
  return rate;
}

}  // namespace sdmm
