#include "common/wire/held_shape.h"

#include <algorithm>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/kernels/multiply.h"
#include "common/wire/share_shape.h"

namespace sdmm {

absl::Status CheckHeldShape(const HeldShape& shape) {
  if (shape.primes == 0 || shape.primes > kMaxPrimes)
    return InvalidArgument("a hold takes from 1 to ", kMaxPrimes, " primes, not ", shape.primes);
  return CheckShareShape({shape.rows, shape.cols, shape.widest_factor, shape.panel});
}

// The product for each prime, and a factor, which may also be transposed.
uint64_t HeldBytesPerColumn(const HeldShape& shape) {
  return (shape.primes + 2) * std::max(shape.rows, shape.cols) * sizeof(uint64_t);
}

uint64_t HeldBytes(const HeldShape& shape, std::string_view kernel, int threads) {
  const auto [rows, cols, panel, primes, widest] = shape;
  // Each panel is an allocation of its own.
  constexpr uint64_t kPanelOverhead = 192;
  const uint64_t share = rows * cols * sizeof(uint64_t) + CeilDiv(cols, panel) * kPanelOverhead;
  return primes * share + widest * HeldBytesPerColumn(shape) +
         std::max(MultiplyScratchBytes(kernel, rows, panel, widest, threads),
                  MultiplyScratchBytes(kernel, widest, rows, panel, threads));
}

}  // namespace sdmm
