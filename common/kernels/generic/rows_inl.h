// Reading and writing rows of residues, given a vector's operations. See isa/target.h for how this
// is included.

constexpr size_t kLineWords = 8;  // Of a cache line.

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
  SDMM_UNROLL for (size_t i = 0; i < count; i += kLineWords) __builtin_prefetch(words + i, 0, 2);
}

SDMM_INLINE Words AddOrSubtract(Words x, Words y, bool negative, Words p) {
  return Fold(x + (negative ? p - y : y), p);
}
