// The loops of Multiply, and what they share with the others. See isa/target.h for how this is
// included.

constexpr size_t kMicroRows = kBlocking.micro_rows;
constexpr size_t kMicroCols = kBlocking.micro_cols;
constexpr size_t kMicroVectors = kMicroCols / kLanes;
constexpr size_t kDepthStep = kBlocking.depth_step;

static_assert(kDepthStep == 2 * kLanes && kMicroCols % kLanes == 0);
static_assert(kBlocking.block_rows % kMicroRows == 0 && kBlocking.block_cols % kMicroCols == 0 &&
              kBlocking.block_depth % kDepthStep == 0 && kBlocking.sweep_cols % kMicroCols == 0);
// A micro-block sums half as many products as it is deep, and two corrections.
static_assert(kBlocking.block_depth / 2 + 2 <= kMaxSumTerms);

// The entries of a row from `start` on, with zeros from `end` on.
SDMM_INLINE Words LoadWithin(const uint64_t* row, size_t start, size_t end) {
  if (start + kLanes <= end) [[likely]] {
    return Load(row + start);
  }
  return start < end ? LoadFirst(row + start, end - start) : Words{};
}

SDMM_INLINE void StoreWithin(uint64_t* row, size_t start, size_t end, Words words) {
  if (start + kLanes <= end) [[likely]] {
    Store(row + start, words);
  } else if (start < end) {
    StoreFirst(row + start, end - start, words);
  }
}

// Into the L2 cache.
SDMM_INLINE void Prefetch(const uint64_t* words, size_t count) {
  constexpr size_t kLineWords = 8;
  SDMM_UNROLL for (size_t i = 0; i < count; i += kLineWords) __builtin_prefetch(words + i, 0, 2);
}

SDMM_INLINE Words AddOrSubtract(Words x, Words y, bool negative, Words p) {
  return Fold(x + (negative ? p - y : y), p);
}

#include "common/kernels/generic/micro_block_inl.h"
#include "common/kernels/generic/slivers_inl.h"

constexpr SliverLoops kSliverLoops = {
    .pack_left = PackLeft, .pack_right = PackRight, .multiply_slivers = MultiplySlivers};
