// Packs factors into slivers for micro_block_inl.h. See isa/target.h for how this is included.
//
// A left sliver holds kDepthStep entries of each of its rows in turn, then the next kDepthStep, and
// so on. A right sliver holds its rows in order. In a step, entries k and k + kLanes are a pair.
// The correction of a row or column is minus the sum of the products of its pairs, in [1, p].

// Rows are summed this many vectors at a time, in registers.
constexpr size_t kRunVectors = 8;
constexpr size_t kRunWords = kRunVectors * kLanes;
static_assert(kBlocking.block_depth % kRunWords == 0 && kBlocking.block_cols % kRunWords == 0);

SDMM_INLINE void AddRun(Words (&totals)[kRunVectors], const uint64_t* entries, size_t count,
                        bool negative, Words p) {
  if (negative) {
    SDMM_UNROLL for (size_t v = 0; v < kRunVectors; ++v) {
      totals[v] += p - LoadWithin(entries, v * kLanes, count);
    }
  } else {
    SDMM_UNROLL for (size_t v = 0; v < kRunVectors; ++v) {
      totals[v] += LoadWithin(entries, v * kLanes, count);
    }
  }
}

// Writes one row of `sum` as factors in [0, p], up to a whole number of runs.
inline void ReadFactorRow(const FactorSum& sum, size_t row, size_t cols, Words p, uint64_t* out) {
  struct Term {
    const uint64_t* row;
    const uint64_t* later_row;  // The hardware's prefetcher starts afresh on every row.
    size_t cols;
    bool negative;
  } terms[FactorSum::kMaxTerms];
  size_t count = 0;
  for (const auto& [view, negative] : sum) {
    if (row >= view.rows) continue;
    terms[count++] = {view.row(row), view.row(std::min(row + 4, view.rows - 1)), view.cols,
                      negative};
  }
  const int folds = static_cast<int>(std::bit_width(std::max<size_t>(count, 1) - 1));
  for (size_t col = 0; col < cols; col += kRunWords) {
    Words totals[kRunVectors];
    SDMM_UNROLL for (Words& total : totals) total = Words{};
    for (const Term* term = terms; term != terms + count; ++term) {
      if (col + kRunWords <= term->cols) [[likely]] {
        Prefetch(term->later_row + col, kRunWords);
        AddRun(totals, term->row + col, kRunWords, term->negative, p);
      } else if (col < term->cols) {
        AddRun(totals, term->row + col, term->cols - col, term->negative, p);
      }
    }
    for (int fold = folds - 1; fold >= 0; --fold) {
      SDMM_UNROLL for (Words& total : totals) total = Fold(total, p << fold);
    }
    SDMM_UNROLL for (size_t v = 0; v < kRunVectors; ++v) {
      Store(out + col + v * kLanes, ToFactor(totals[v]));
    }
  }
}

// What the micro-block adds for this pair when the other sliver is zero.
SDMM_INLINE void AddPair(Sum& sum, Words first, Words second) {
  const Words zero = ToFactor(Words{});
  AddProduct(sum, AddFactors(first, zero), AddFactors(second, zero));
  Carry(sum);
}

inline void PackLeft(const Modulus& modulus, const FactorSum& a, size_t rows, size_t depth,
                     uint64_t* slivers) {
  const Reducer reduce(modulus);
  alignas(64) uint64_t row[kBlocking.block_depth];
  for (size_t top = 0; top < rows; top += kMicroRows) {
    uint64_t* const sliver = slivers + SliverWords(top, depth);
    for (size_t i = 0; i < kMicroRows; ++i) {
      ReadFactorRow(a, top + i, depth, Broadcast(modulus.value()), row);
      Sum pairs = StartSum(depth / kDepthStep);
      for (size_t k = 0; k < depth; k += kDepthStep) {
        const Words first = Load(row + k);
        const Words second = Load(row + k + kLanes);
        uint64_t* const step = sliver + k * kMicroRows + i * kDepthStep;
        Store(step, first);
        Store(step + kLanes, second);
        AddPair(pairs, first, second);
      }
      sliver[depth * kMicroRows + i] = modulus.value() - modulus.Reduce(AddLanes(reduce(pairs)));
    }
  }
}

inline void PackRight(const Modulus& modulus, const FactorSum& b, size_t depth, size_t cols,
                      uint64_t* slivers) {
  const Reducer reduce(modulus);
  const Words p = Broadcast(modulus.value());
  alignas(64) uint64_t rows[2][kBlocking.block_cols];
  Sum pairs[kBlocking.block_cols / kLanes];
  const size_t vectors = CeilDiv(cols, kMicroCols) * kMicroVectors;
  for (size_t v = 0; v < vectors; ++v) pairs[v] = StartSum(depth / 2);
  for (size_t pair = 0; pair < depth / 2; ++pair) {
    const size_t k = pair / kLanes * kDepthStep + pair % kLanes;
    ReadFactorRow(b, k, cols, p, rows[0]);
    ReadFactorRow(b, k + kLanes, cols, p, rows[1]);
    for (size_t col = 0; col < cols; col += kMicroCols) {
      uint64_t* const place = slivers + SliverWords(col, depth) + k * kMicroCols;
      SDMM_UNROLL for (size_t v = 0; v < kMicroVectors; ++v) {
        const Words first = Load(rows[0] + col + v * kLanes);
        const Words second = Load(rows[1] + col + v * kLanes);
        Store(place + v * kLanes, first);
        Store(place + (kMicroCols + v) * kLanes, second);
        AddPair(pairs[col / kLanes + v], first, second);
      }
    }
  }
  for (size_t v = 0; v < vectors; ++v) {
    uint64_t* const sliver = slivers + SliverWords(v / kMicroVectors * kMicroCols, depth);
    Store(sliver + depth * kMicroCols + v % kMicroVectors * kLanes, p - reduce(pairs[v]));
  }
}
