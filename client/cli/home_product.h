#pragma once

// What a user who did not outsource a product would run, for `sdmm plan` to compare with.

#include <optional>

#include "coordinator/numbers/prime_width.h"

namespace sdmm {

struct HomeProduct {
  const char* routine;  // Of the BLAS: "sgemm" or "dgemm".
  double cpu_seconds;   // An estimate, from the speed of this machine's kernel.
};

// Nothing for integers whose sums may be too large for floating point to be exact.
std::optional<HomeProduct> BlasAtHome(const Outline& outline, bool booleans);

}  // namespace sdmm
