#pragma once

// The AMX intrinsics, and the AVX-512 ones that only the AMX kernel uses, in plain C++ as Intel's
// manual defines them. Whatever would fault on the hardware stops the test.

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "common/base/check.h"
#include "tests/kernels/emulated_avx512.h"

// Compilers define these as macros, which a namespace cannot hide.
#undef _mm512_cmpgt_epu64_mask
#undef _mm512_mask_blend_epi16
#undef _mm512_mask_blend_epi8
#undef _mm512_maskz_roundscale_pd
#undef _tile_dpbssd
#undef _tile_loadd
#undef _tile_stored
#undef _tile_stream_loadd
#undef _tile_zero

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
namespace sdmm::emulated {

using __m128i [[gnu::vector_size(16)]] = uint64_t;
using __m512 [[gnu::vector_size(64)]] = float;
using __mmask16 = uint16_t;

template <typename Lane>
std::array<Lane, 64 / sizeof(Lane)> LanesOf(__m512i a) {
  return std::bit_cast<std::array<Lane, 64 / sizeof(Lane)>>(a);
}

inline __m512 _mm512_fmadd_ps(__m512 a, __m512 b, __m512 c) {
  for (int i = 0; i < 16; ++i) c[i] = std::fma(a[i], b[i], c[i]);
  return c;
}
inline __m512 _mm512_fnmadd_ps(__m512 a, __m512 b, __m512 c) { return _mm512_fmadd_ps(-a, b, c); }

inline __m512d _mm512_maskz_roundscale_pd(__mmask8 mask, __m512d a, int mode) {
  SDMM_CHECK(mode == 0);  // To the nearest integer, and halves to even.
  return EachLane<__m512d>(mask, [&](int i) { return std::nearbyint(a[i]); });
}
inline __m512i _mm512_cvtpd_epi64(__m512d a) {
  return EachLane(0xFF, [&](int i) { return static_cast<uint64_t>(std::llrint(a[i])); });
}

inline __mmask8 _mm512_cmpgt_epu64_mask(__m512i a, __m512i b) {
  __mmask8 mask = 0;
  for (int i = 0; i < 8; ++i) mask |= a[i] > b[i] ? 1 << i : 0;
  return mask;
}
inline __m512i _mm512_mask_or_epi64(__m512i src, __mmask8 mask, __m512i a, __m512i b) {
  return EachLane(0xFF, [&](int i) { return (mask >> i & 1) != 0 ? a[i] | b[i] : src[i]; });
}

inline __m512i _mm512_permutex2var_epi32(__m512i a, __m512i index, __m512i b) {
  const std::array tables = {LanesOf<uint32_t>(a), LanesOf<uint32_t>(b)};
  auto lanes = LanesOf<uint32_t>(index);
  for (uint32_t& lane : lanes) lane = tables[lane >> 4 & 1][lane & 15];
  return std::bit_cast<__m512i>(lanes);
}

// Takes from b each lane of `bits` bits whose bit in the mask is set.
inline __m512i Blend(uint64_t mask, int bits, __m512i a, __m512i b) {
  return EachLane(0xFF, [&](int i) {
    uint64_t from_b = 0;
    for (int at = 0; at < 64; at += bits, mask >>= 1)
      from_b |= (mask & 1) * ((1 << bits) - 1) << at;
    return (a[i] & ~from_b) | (b[i] & from_b);
  });
}
inline __m512i _mm512_mask_blend_epi8(uint64_t mask, __m512i a, __m512i b) {
  return Blend(mask, 8, a, b);
}
inline __m512i _mm512_mask_blend_epi16(uint32_t mask, __m512i a, __m512i b) {
  return Blend(mask, 16, a, b);
}

// Adds to each 32-bit lane the products of the narrower lanes within it, without saturation.
template <typename A, typename B>
__m512i AddDotProducts(__m512i src, __m512i a, __m512i b) {
  auto sums = LanesOf<uint32_t>(src);
  const auto x = LanesOf<A>(a);
  const auto y = LanesOf<B>(b);
  for (size_t i = 0; i < x.size(); ++i) sums[i * sizeof(A) / 4] += x[i] * y[i];
  return std::bit_cast<__m512i>(sums);
}
inline __m512i _mm512_dpbusd_epi32(__m512i src, __m512i a, __m512i b) {
  return AddDotProducts<uint8_t, int8_t>(src, a, b);
}
inline __m512i _mm512_dpwssd_epi32(__m512i src, __m512i a, __m512i b) {
  return AddDotProducts<int16_t, int16_t>(src, a, b);
}

inline __m128i _mm512_maskz_cvtepi32_epi8(__mmask16 mask, __m512i a) {
  const auto lanes = LanesOf<uint32_t>(a);
  std::array<uint8_t, 16> bytes;
  for (int i = 0; i < 16; ++i) bytes[i] = (mask >> i & 1) != 0 ? lanes[i] & 0xFF : 0;
  return std::bit_cast<__m128i>(bytes);
}
inline __m512i _mm512_maskz_cvtepi8_epi64(__mmask8 mask, __m128i a) {
  const auto bytes = std::bit_cast<std::array<int8_t, 16>>(a);
  return EachLane(mask, [&](int i) { return static_cast<uint64_t>(int64_t{bytes[i]}); });
}

inline __m128i _mm_loadl_epi64(const void* from) {
  uint64_t low = 0;
  std::memcpy(&low, from, sizeof(low));
  return __m128i{low, 0};
}
inline void _mm512_stream_si512(void* to, __m512i a) {
  SDMM_CHECK(reinterpret_cast<uintptr_t>(to) % 64 == 0);
  std::memcpy(to, &a, sizeof(a));
}
inline void _mm_sfence() {}

// A register with no rows is not configured, which is how each thread starts.
struct TileRegister {
  size_t rows = 0;
  size_t row_bytes = 0;
  int8_t data[16][64] = {};
};
inline thread_local std::array<TileRegister, 8> tile_registers;

inline TileRegister& ConfiguredTile(size_t index) {
  SDMM_CHECK(index < tile_registers.size() && tile_registers[index].rows > 0);
  SDMM_CHECK(tile_registers[index].row_bytes % 4 == 0);
  return tile_registers[index];
}

inline void _tile_release() { tile_registers = {}; }

// Palette 1 has eight registers of up to 16 rows of 64 bytes. Every other byte must be zero.
inline void _tile_loadconfig(const void* config) {
  const auto* const bytes = static_cast<const uint8_t*>(config);
  _tile_release();
  SDMM_CHECK(bytes[0] == 1);
  for (size_t i = 1; i < 16; ++i) SDMM_CHECK(bytes[i] == 0);
  for (size_t i = 0; i < 16; ++i) {
    const size_t row_bytes = bytes[16 + 2 * i] + 256 * bytes[17 + 2 * i];
    const size_t rows = bytes[48 + i];
    SDMM_CHECK(rows <= 16 && row_bytes <= 64 && (rows == 0) == (row_bytes == 0));
    SDMM_CHECK(i < tile_registers.size() || rows == 0);
    if (rows > 0) tile_registers[i] = {.rows = rows, .row_bytes = row_bytes};
  }
}

inline void _tile_zero(size_t index) {
  TileRegister& tile = ConfiguredTile(index);
  std::memset(tile.data, 0, sizeof(tile.data));
}
inline void _tile_loadd(size_t index, const void* base, size_t stride) {
  _tile_zero(index);
  TileRegister& tile = ConfiguredTile(index);
  for (size_t row = 0; row < tile.rows; ++row) {
    std::memcpy(tile.data[row], static_cast<const char*>(base) + row * stride, tile.row_bytes);
  }
}
inline void _tile_stream_loadd(size_t index, const void* base, size_t stride) {
  _tile_loadd(index, base, stride);
}
inline void _tile_stored(size_t index, void* base, size_t stride) {
  const TileRegister& tile = ConfiguredTile(index);
  for (size_t row = 0; row < tile.rows; ++row) {
    std::memcpy(static_cast<char*>(base) + row * stride, tile.data[row], tile.row_bytes);
  }
}

// Sum n of row m gains the products of the four bytes at k in row m of a, and at n in row k of b.
// The sanitizers would make this loop most of the tests' time, and it reads only the registers.
__attribute__((no_sanitize("address", "undefined"))) inline void _tile_dpbssd(size_t sums_index,
                                                                              size_t a_index,
                                                                              size_t b_index) {
  SDMM_CHECK(sums_index != a_index && sums_index != b_index && a_index != b_index);
  TileRegister& c = ConfiguredTile(sums_index);
  const TileRegister& a = ConfiguredTile(a_index);
  const TileRegister& b = ConfiguredTile(b_index);
  SDMM_CHECK(c.rows == a.rows && c.row_bytes == b.row_bytes && a.row_bytes == 4 * b.rows);
  for (size_t m = 0; m < c.rows; ++m) {
    uint32_t sums[16];
    std::memcpy(sums, c.data[m], sizeof(sums));
    for (size_t k = 0; k < b.rows; ++k) {
      const int8_t* const x = a.data[m] + 4 * k;
      for (size_t n = 0; n < 16; ++n) {
        const int8_t* const y = b.data[k] + 4 * n;
        sums[n] += x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + x[3] * y[3];
      }
    }
    std::memcpy(c.data[m], sums, c.row_bytes);
  }
}

}  // namespace sdmm::emulated
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
