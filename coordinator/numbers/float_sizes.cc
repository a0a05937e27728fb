#include "coordinator/numbers/float_sizes.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <vector>

namespace sdmm {
namespace {

// Every processor that is supported has vectors of this width.
using FloatPair = float __attribute__((vector_size(8)));
using DoublePair = double __attribute__((vector_size(16)));
using WordPair = uint64_t __attribute__((vector_size(16)));

constexpr DoublePair kInfinities = {std::numeric_limits<double>::infinity(),
                                    std::numeric_limits<double>::infinity()};

// The second entry is zero unless there are two.
DoublePair LoadPair(const float* values, size_t available) {
  if (available < 2) return DoublePair{values[0], 0};
  FloatPair pair = {};
  std::memcpy(&pair, values, sizeof pair);
  return __builtin_convertvector(pair, DoublePair);
}

double ScaleOf(std::span<const int16_t> shifts, size_t index) {
  if (index >= shifts.size()) return 1;
  return std::bit_cast<double>(static_cast<uint64_t>(1023 + shifts[index]) << 52);
}

// A FloatSizes in each lane.
struct SizesInLanes {
  [[gnu::always_inline]] void Add(DoublePair entries) {
    constexpr uint64_t kExponentBits = uint64_t{0x7ff} << 52;
    const WordPair bits = std::bit_cast<WordPair>(entries) << 1 >> 1;
    const auto size = std::bit_cast<DoublePair>(bits);
    const DoublePair nonzero = size > 0 ? size : kInfinities;
    // This is zero for a power of two, whose only set bit is the hidden one.
    const DoublePair stored_bit =
        size - std::bit_cast<DoublePair>(bits & ((bits - 1) | kExponentBits));
    const DoublePair lowest_bit = stored_bit > 0 ? stored_bit : nonzero;
    largest = largest > size ? largest : size;
    smallest = smallest < nonzero ? smallest : nonzero;
    finest = finest < lowest_bit ? finest : lowest_bit;
    sum += size;
    squares += size * size;
  }

  FloatSizes Lane(size_t lane) const {
    return {largest[lane], smallest[lane], finest[lane], sum[lane], squares[lane]};
  }

  DoublePair largest = {};
  DoublePair smallest = kInfinities;
  DoublePair finest = kInfinities;
  DoublePair sum = {};
  DoublePair squares = {};
};

}  // namespace

FloatSizes SizesOfRun(std::span<const float> values, std::span<const int16_t> shifts) {
  SizesInLanes lanes;
  for (size_t i = 0; i < values.size(); i += 2) {
    DoublePair pair = LoadPair(&values[i], values.size() - i);
    if (!shifts.empty()) pair *= DoublePair{ScaleOf(shifts, i), ScaleOf(shifts, i + 1)};
    lanes.Add(pair);
  }
  const FloatSizes even = lanes.Lane(0);
  const FloatSizes odd = lanes.Lane(1);
  return {std::max(even.largest, odd.largest), std::min(even.smallest, odd.smallest),
          std::min(even.finest, odd.finest), even.sum + odd.sum, even.squares + odd.squares};
}

void SizesOfColumns(const float* values, size_t rows, size_t stride,
                    std::span<const int16_t> shifts, std::span<FloatSizes> sizes) {
  // Few enough that their cache lines are still there for the next pair of columns.
  constexpr size_t kRowsAtOnce = 8;
  std::vector<SizesInLanes> pairs((sizes.size() + 1) / 2);
  for (size_t top = 0; top < rows; top += kRowsAtOnce) {
    for (size_t j = 0; j < sizes.size(); j += 2) {
      SizesInLanes lanes = pairs[j / 2];  // A copy can stay in registers.
      for (size_t i = top; i < std::min(rows, top + kRowsAtOnce); ++i)
        lanes.Add(LoadPair(values + i * stride + j, sizes.size() - j) * ScaleOf(shifts, i));
      pairs[j / 2] = lanes;
    }
  }
  for (size_t j = 0; j < sizes.size(); ++j) sizes[j] = pairs[j / 2].Lane(j % 2);
}

}  // namespace sdmm
