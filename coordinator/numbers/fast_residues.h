#pragma once

// The residues of reals of ordinary range, four at a time in floating point.

#include <cstddef>
#include <cstdint>
#include <span>

namespace sdmm {

// The most `bits` for a prime of that width.
constexpr int MostFastBits(int prime_bits) { return prime_bits + 48; }
inline constexpr int kMostFastLevel = 900;  // In magnitude.

// Sets out[j] to values[j] * 2^(bits - levels[j * level_stride]), rounded with halves away from
// zero, modulo a prime that is wide enough for `bits`. `level_stride` is 0 or 1, and T is float or
// double. Returns how many it set: all but the last few, or none with the portable kernel.
template <typename T>
size_t FastResidues(const T* values, const int16_t* levels, size_t level_stride, int bits,
                    uint64_t prime, std::span<uint64_t> out);

}  // namespace sdmm
