#pragma once

// Entries of every type as an integer times a power of two.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <vector>

#include "coordinator/numbers/entries.h"
#include "coordinator/numbers/words.h"
#include "sdmm/matrix.h"

namespace sdmm {

// +-mantissa * 2^exponent.
struct Binary {
  uint64_t mantissa = 0;
  int exponent = 0;
  int dropped = 0;     // The lowest set bit is this far below the mantissa. Only in wide integers.
  int full_width = 0;  // The mantissa's width, where it is known without counting.
  bool negative = false;
  bool finite = true;

  int width() const {
    return full_width != 0 ? full_width : static_cast<int>(std::bit_width(mantissa));
  }

  // Unless it is zero, the magnitude is in [2^(top - 1), 2^top) and a multiple of 2^low.
  int top() const { return exponent + width(); }
  int low() const { return exponent + (dropped != 0 ? -dropped : std::countr_zero(mantissa)); }
};

// mantissa / 2^places to the nearest. Which entries need it is random, so that is not a branch.
inline uint64_t RoundOff(uint64_t mantissa, int places) {
  if (mantissa >> 62 != 0) [[unlikely]] {
    return static_cast<uint64_t>(((Uint128{mantissa} << 1 >> std::min(places, 65)) + 1) >> 1);
  }
  return ((mantissa << 1 >> std::min(places, 63)) + 1) >> 1;
}

// An IEEE 754 binary format.
template <typename BitsType, int kDigitCount>
struct FloatFormat {
  using Bits = BitsType;
  static constexpr int kDigits = kDigitCount;  // With the hidden bit.
  static constexpr int kSignBit = 8 * sizeof(Bits) - 1;
  static constexpr int kInfiniteField = (1 << (kSignBit - kDigits + 1)) - 1;
  static constexpr int kLeastExponent = 2 - kInfiniteField / 2 - kDigits;  // Of a subnormal.

  static Binary Split(uint64_t bits) {
    constexpr uint64_t kHiddenBit = uint64_t{1} << (kDigits - 1);
    const int field = static_cast<int>(bits >> (kDigits - 1)) & kInfiniteField;
    const int normal = field != 0 ? 1 : 0;
    return {.mantissa = (bits & (kHiddenBit - 1)) | kHiddenBit * normal,
            .exponent = field - normal + kLeastExponent,
            .full_width = kDigits * normal,
            .negative = bits >> kSignBit != 0,
            .finite = field != kInfiniteField};
  }
};

// Calls `visit` with the FloatFormat of a real type.
template <typename Visitor>
void VisitFormat(ElementType type, Visitor visit) {
  if (type == ElementType::kFloat16) visit(FloatFormat<uint16_t, 11>());
  if (type == ElementType::kFloat32) visit(FloatFormat<uint32_t, 24>());
  if (type == ElementType::kFloat64) visit(FloatFormat<uint64_t, 53>());
}

// The leading 64 bits of a magnitude, the first of them set unless it is zero.
inline Binary LeadingBits(ConstWords magnitude) {
  uint64_t high = magnitude[0];
  uint64_t next = 0;
  uint64_t rest = 0;
  uint64_t below = 0;
  uint64_t place = 0;
#pragma GCC unroll 4
  for (size_t i = 1; i < magnitude.size(); ++i) {
    // Whether a top word is in use is often random, so that is not a branch.
    const uint64_t unused = 0 - uint64_t{magnitude[i] == 0};
    high = (high & unused) | magnitude[i];
    next = (next & unused) | (magnitude[i - 1] & ~unused);
    rest |= below & ~unused;
    place = (place & unused) | (64 * i & ~unused);
    below |= magnitude[i - 1];
  }
  const int zeros = std::countl_zero(high | 1);
  return {.mantissa = high << zeros | next >> 1 >> (63 - zeros),
          .exponent = static_cast<int>(place) - zeros,
          .dropped = (rest | next << zeros) != 0 ? 1 : 0};  // Whether, not how far.
}

// Calls `visit` with a function from an entry's index to its Binary, for any type but wide
// integers.
template <typename Visitor>
void VisitNarrowBinaries(const Matrix& matrix, Visitor visit) {
  VisitFormat(matrix.type(), [&]<typename Format>(Format) {
    visit([data = matrix.bytes().data()](size_t index) {
      typename Format::Bits bits = 0;
      std::memcpy(&bits, data + index * sizeof(bits), sizeof(bits));
      return Format::Split(bits);
    });
  });
  VisitIntegers(matrix, [&](auto values) {
    visit([values](size_t index) {
      return Binary{.mantissa = MagnitudeOf(values[index]),
                    .negative = SignMask(values[index]) != 0};
    });
  });
}

// The same for every type. Of a wide integer the function gives the leading bits.
template <typename Visitor>
void VisitBinaries(const Matrix& matrix, Visitor visit) {
  if (matrix.type() != ElementType::kWideInteger) return VisitNarrowBinaries(matrix, visit);
  std::vector<uint64_t> entry(matrix.element_bytes() / 8);
  visit([&](size_t index) {
    CopySigned(WordsOf(matrix, index), entry);
    TakeSign(entry);
    Binary leading = LeadingBits(entry);
    if (leading.dropped != 0) {
      const auto lowest = std::ranges::find_if(entry, [](uint64_t word) { return word != 0; });
      leading.dropped = leading.exponent - static_cast<int>(64 * (lowest - entry.begin())) -
                        std::countr_zero(*lowest);
    }
    return leading;
  });
}

}  // namespace sdmm
