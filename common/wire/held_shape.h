#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "absl/status/status.h"

namespace sdmm {

// A worker holds a share of rows x cols, in panels of `panel` columns, modulo each of `primes`
// primes. It multiplies that or its transpose by factors of up to `widest_factor` columns.
struct HeldShape {
  size_t rows = 0;
  size_t cols = 0;
  size_t panel = 0;
  size_t primes = 0;
  size_t widest_factor = 0;
};

// Once this passes, HeldBytes does not overflow.
absl::Status CheckHeldShape(const HeldShape& shape);

// What a worker needs for each column of a factor.
uint64_t HeldBytesPerColumn(const HeldShape& shape);

// What a worker with that kernel and that many threads sets aside for the life of the hold.
uint64_t HeldBytes(const HeldShape& shape, std::string_view kernel, int threads);

}  // namespace sdmm
