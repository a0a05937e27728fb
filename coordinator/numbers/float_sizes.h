#pragma once

// The survey of float32 entries, two at a time. In doubles their squares are exact and their sums
// cannot overflow, so they need none of the scaling that other types do.

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

namespace sdmm {

// Of the magnitudes of some entries. `sum` is not finite if an entry is not.
struct FloatSizes {
  double largest = 0;
  double smallest = std::numeric_limits<double>::infinity();  // But for zeros.
  double finest = std::numeric_limits<double>::infinity();    // The least of their set bits.
  double sum = 0;
  double squares = 0;
};

// In magnitude. Beyond it, a square could leave the range of doubles.
inline constexpr int kMostFloatShift = 300;

// In both of these `shifts` may be empty. Otherwise values[i], or row i, counts as multiplied by
// 2^shifts[i].
FloatSizes SizesOfRun(std::span<const float> values, std::span<const int16_t> shifts);

// Sets sizes[j] to those of column j, for rows that are `stride` entries apart.
void SizesOfColumns(const float* values, size_t rows, size_t stride,
                    std::span<const int16_t> shifts, std::span<FloatSizes> sizes);

}  // namespace sdmm
