#pragma once

// The block sizes of every kernel. They are compiled on every architecture, because a coordinator
// counts the memory of workers whose kernels it could not run itself.

#include <cstddef>

#include "common/base/units.h"

namespace sdmm {

struct Dimensions {
  size_t rows;
  size_t inner;
  size_t cols;
};

constexpr size_t PadTo(size_t size, size_t step) { return CeilDiv(size, step) * step; }

// Blocks of about equal size, since a thin last one would cost a whole pass. `most` is a multiple
// of `step`, and so is the result.
constexpr size_t EvenBlock(size_t total, size_t most, size_t step) {
  return total <= most ? PadTo(total, step) : PadTo(CeilDiv(total, CeilDiv(total, most)), step);
}

// The most rows or columns that the loops of a thin product have room for.
inline constexpr size_t kMaxThin = 32;

struct Blocking {
  size_t micro_rows;  // The part of the product that stays in registers.
  size_t micro_cols;
  size_t depth_step;  // Slivers are padded with zeros to a multiple of this depth.
  size_t block_rows;  // A packed block of the left factor stays in the L2 cache.
  size_t block_depth;
  size_t block_cols;
  // Micro-blocks cross this many columns before they move down. If rows are a power of two apart,
  // one narrow column of the product crowds into a small part of each cache.
  size_t sweep_cols;
  size_t least_half;  // The first Strassen step pays if it leaves dimensions larger than this.
  // Up to this many rows or columns of the product, packing costs more than it saves.
  size_t most_thin_rows = 24;
  size_t most_thin_cols = 12;
};

// A sliver packs `width` rows of the left factor, or columns of the right one, and then one
// correction for each.
constexpr size_t SliverWords(size_t width, size_t depth) { return width * (depth + 1); }

inline constexpr Blocking kPortableBlocking = {.micro_rows = 2,
                                               .micro_cols = 2,
                                               .depth_step = 2,
                                               .block_rows = 32,
                                               .block_depth = 512,
                                               .block_cols = 512,
                                               .sweep_cols = 2,
                                               .least_half = 140,
                                               .most_thin_rows = 12,
                                               .most_thin_cols = 8};

inline constexpr Blocking kAvx2Blocking = {.micro_rows = 2,
                                           .micro_cols = 8,
                                           .depth_step = 8,
                                           .block_rows = 128,
                                           .block_depth = 512,
                                           .block_cols = 1024,
                                           .sweep_cols = 32,
                                           .least_half = 110};

inline constexpr Blocking kAvx512Blocking = {.micro_rows = 4,
                                             .micro_cols = 16,
                                             .depth_step = 16,
                                             .block_rows = 64,
                                             .block_depth = 512,
                                             .block_cols = 1024,
                                             .sweep_cols = 16,
                                             .least_half = 140};

// This kernel would outrun the L2 cache, so its right sliver is shallow enough for L1. Memory
// is slow beside it, so Strassen's extra passes pay only for large halves.
inline constexpr Blocking kIfmaBlocking = {.micro_rows = 4,
                                           .micro_cols = 16,
                                           .depth_step = 16,
                                           .block_rows = 192,
                                           .block_depth = 256,
                                           .block_cols = 1024,
                                           .sweep_cols = 16,
                                           .least_half = 400};

// A narrow prime's sums need half the registers, and its products take less time beside Strassen's
// additions.
constexpr Blocking ForNarrowPrimes(Blocking blocking) {
  blocking.micro_rows = 4;
  blocking.least_half += blocking.least_half / 2;
  return blocking;
}

// A byte product works on strips of this many rows or columns, in steps this deep.
inline constexpr size_t kStripWidth = 32;
inline constexpr size_t kStripStep = 64;

struct ByteBlocking {
  size_t block_rows;
  size_t block_depth;
  size_t block_cols;
  size_t right_bytes;  // One modulus's bytes of a block of the right factor stay in the L2 cache.
  size_t least_side;   // Of a cubic product that is faster in bytes than on the vectors.
};

inline constexpr ByteBlocking kAmxBlocking = {.block_rows = 2048,
                                              .block_depth = 4096,
                                              .block_cols = 512,
                                              .right_bytes = kMiB,
                                              .least_side = 250};

}  // namespace sdmm
