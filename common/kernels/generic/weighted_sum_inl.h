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

inline void WeightedSum(const Modulus& modulus, std::span<const uint64_t* const> plain,
                        std::span<const WeightedRow> weighted, uint64_t* out, size_t length) {
  constexpr size_t kStep = kThinSums * kLanes;
  const Reducer reduce(modulus);
  uint64_t factors[kMaxSumTerms];
  for (size_t j = 0; j < weighted.size(); ++j) {
    StoreFirst(factors + j, 1, ToFactor(Broadcast(weighted[j].weight)));
  }
  size_t start = 0;
  for (; start + kStep <= length; start += kStep) {
    WeightedVectors<kThinSums>(reduce, plain, weighted, factors, out, start, kStep);
  }
  for (; start < length; start += kLanes) {
    WeightedVectors<1>(reduce, plain, weighted, factors, out, start, length - start);
  }
}
