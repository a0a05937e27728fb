// The loop of Combine. See isa/target.h for how this is included.

// Enough independent sums to hide the latency of their reduction.
constexpr size_t kThinSums = 4;

// kVectors vectors of a weighted sum from `start` on, of which only `count` entries exist.
template <size_t kVectors>
SDMM_INLINE void WeightedVectors(const Reducer& reduce, std::span<const uint64_t* const> plain,
                                 std::span<const WeightedRow> weighted, const uint64_t* factors,
                                 uint64_t* out, size_t start, size_t count) {
  Sum sums[kVectors];
  SDMM_UNROLL for (size_t v = 0; v < kVectors; ++v) sums[v] = StartSum(weighted.size());
  for (const uint64_t* row : plain) {
    SDMM_UNROLL for (size_t v = 0; v < kVectors; ++v) {
      AddWords(sums[v], LoadWithin(row + start, v * kLanes, count));
    }
  }
  for (size_t j = 0; j < weighted.size(); ++j) {
    const Words weight = Broadcast(factors[j]);
    SDMM_UNROLL for (size_t v = 0; v < kVectors; ++v) {
      AddProduct(sums[v], weight, ToFactor(LoadWithin(weighted[j].row + start, v * kLanes, count)));
    }
    if (kNeedsCarries && (j + 1) % kTermsPerCarry == 0) {
      SDMM_UNROLL for (size_t v = 0; v < kVectors; ++v) Carry(sums[v]);
    }
  }
  const bool is_short = plain.size() + weighted.size() <= 8;  // Each term is below 2^100.
  SDMM_UNROLL for (size_t v = 0; v < kVectors; ++v) {
    StoreWithin(out + start, v * kLanes, count, is_short ? reduce.Short(sums[v]) : reduce(sums[v]));
  }
}

// The smallest codes have the points 1, 2, 4 and 8, so their weights need no multiplication. A sum
// whose weights add up to at most 2^folds is reduced by that many conditional subtractions.
constexpr int kMostFolds = 4;

// More than kMostFolds if some weight is no power of two.
inline int FoldsFor(size_t plain, std::span<const WeightedRow> weighted) {
  uint64_t total = plain;
  for (const WeightedRow& term : weighted) {
    if (!std::has_single_bit(term.weight)) return kMostFolds + 1;
    total += term.weight;
  }
  return total <= 1 ? 0 : static_cast<int>(std::bit_width(total - 1));
}

// Makes as many whole steps of kThinSums vectors as there are, and returns their length.
inline size_t ShiftedSum(const Modulus& modulus, std::span<const uint64_t* const> plain,
                         std::span<const WeightedRow> weighted, int folds, uint64_t* out,
                         size_t length) {
  const Words p = Broadcast(modulus.value());
  size_t start = 0;
  for (; start + kThinSums * kLanes <= length; start += kThinSums * kLanes) {
    Words sums[kThinSums] = {};
    for (const uint64_t* row : plain) {
      SDMM_UNROLL for (size_t v = 0; v < kThinSums; ++v) sums[v] += Load(row + start + v * kLanes);
    }
    for (const WeightedRow& term : weighted) {
      const int shift = std::countr_zero(term.weight);
      SDMM_UNROLL for (size_t v = 0; v < kThinSums; ++v) {
        sums[v] += Load(term.row + start + v * kLanes) << shift;
      }
    }
    for (int fold = folds - 1; fold >= 0; --fold) {
      SDMM_UNROLL for (Words& sum : sums) sum = Fold(sum, p << fold);
    }
    SDMM_UNROLL for (size_t v = 0; v < kThinSums; ++v) Store(out + start + v * kLanes, sums[v]);
  }
  return start;
}

inline void WeightedSum(const Modulus& modulus, std::span<const uint64_t* const> plain,
                        std::span<const WeightedRow> weighted, uint64_t* out, size_t length) {
  constexpr size_t kStep = kThinSums * kLanes;
  const Reducer reduce(modulus);
  uint64_t factors[kMaxSumTerms];
  for (size_t j = 0; j < weighted.size(); ++j) {
    StoreFirst(factors + j, 1, ToFactor(Broadcast(weighted[j].weight)));
  }
  const int folds = FoldsFor(plain.size(), weighted);
  size_t start = folds <= kMostFolds ? ShiftedSum(modulus, plain, weighted, folds, out, length) : 0;
  for (; start + kStep <= length; start += kStep) {
    WeightedVectors<kThinSums>(reduce, plain, weighted, factors, out, start, kStep);
  }
  for (; start < length; start += kLanes) {
    WeightedVectors<1>(reduce, plain, weighted, factors, out, start, length - start);
  }
}
