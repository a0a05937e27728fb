// The loops of thin_product.cc. See isa/target.h for how this is included.
//
// Where factors carry an offset X = kFactorOffset, AddProduct adds s(X + t) + Xt for the entries s
// and t. So an entry x of the thin factor is shifted to a t < 2p for which X + t is x modulo p. The
// sum of the Xt does not depend on the large factor, and is taken off as one correction.

// The stack space that holds the thin factor, or the sums of the thin product.
constexpr size_t kThinWords = 4096;
static_assert(kBlocking.most_thin_rows <= kMaxThin && kBlocking.most_thin_cols <= kMaxThin &&
              2 * kLineWords * kMaxThin <= kThinWords);

// How much of the large factor is asked for before it is needed, to cover the latency of memory.
constexpr size_t kWordsAhead = 512;

SDMM_INLINE Words WholeFactor(Words entries) {
  return AddFactors(ToFactor(entries), ToFactor(Words{}));
}

SDMM_INLINE uint64_t ThinShift(const Modulus& modulus) {
  return kFactorOffset == 0 ? 0 : modulus.Negate(modulus.Reduce(kFactorOffset));
}

// The correction for `count` entries of the thin factor, given their total in each lane.
SDMM_INLINE uint64_t ThinCorrection(const Modulus& modulus, Words total, size_t count) {
  if (kFactorOffset == 0) return 0;
  const uint64_t shift = ThinShift(modulus);
  return modulus.Mul(shift, modulus.Reduce(AddLanes(total) + count * shift));
}

// A stretch of each column of the thin factor, as factors that are padded with zeros.
struct ThinColumns {
  alignas(64) uint64_t factors[kThinWords];
  uint64_t corrections[kMaxThin];
  size_t stride;
};

inline void GatherColumns(const Modulus& modulus, ConstResidueView b, ThinColumns& columns) {
  const uint64_t shift = ThinShift(modulus);
  columns.stride = PadTo(b.rows, kLineWords);
  for (size_t j = 0; j < b.cols; ++j) {
    uint64_t* const factors = columns.factors + j * columns.stride;
    const uint64_t* entries = b.data + j;
    if (b.stride != 1) {
      for (size_t k = 0; k < b.rows; ++k) factors[k] = b(k, j);
      entries = factors;
    }
    Words total = {};
    for (size_t k = 0; k < b.rows; k += kLanes) {
      const Words words = LoadWithin(entries, k, b.rows);
      total += words;
      Store(factors + k, WholeFactor(words + shift));
    }
    columns.corrections[j] = ThinCorrection(modulus, total, PadTo(b.rows, kLanes));
  }
}

// This many dot products are summed at once, in registers.
constexpr size_t kDots = 4;

// Adds to c the dot products of kRows rows of a, from `top` on, with kCols columns from `left` on.
// Meanwhile it asks memory for as many rows from `later` on.
template <size_t kRows, size_t kCols>
SDMM_INLINE void AddDots(const Modulus& modulus, const Reducer& reduce, ConstResidueView a,
                         const ThinColumns& columns, size_t top, size_t left, size_t later,
                         ResidueView c) {
  constexpr size_t kSums = kRows * kCols;
  const uint64_t* const factors = columns.factors + left * columns.stride;
  Sum sums[kSums];
  SDMM_UNROLL for (size_t s = 0; s < kSums; ++s) sums[s] = StartSum(CeilDiv(a.cols, kLanes));
  size_t k = 0;
  for (; k + kLineWords <= a.cols; k += kLineWords) {
    SDMM_UNROLL for (size_t i = 0; i < kRows; ++i) Prefetch(&a(later + i, k), 1);
    SDMM_UNROLL for (size_t at = 0; at < kLineWords; at += kLanes) {
      SDMM_UNROLL for (size_t s = 0; s < kSums; ++s) {
        AddProduct(sums[s], WholeFactor(Load(&a(top + s / kCols, k + at))),
                   Load(factors + s % kCols * columns.stride + k + at));
      }
    }
    if (kNeedsCarries && (k + kLineWords) % (kTermsPerCarry * kLanes) == 0) {
      SDMM_UNROLL for (size_t s = 0; s < kSums; ++s) Carry(sums[s]);
    }
  }
  for (; k < a.cols; k += kLanes) {
    SDMM_UNROLL for (size_t s = 0; s < kSums; ++s) {
      AddProduct(sums[s], WholeFactor(LoadWithin(a.row(top + s / kCols), k, a.cols)),
                 Load(factors + s % kCols * columns.stride + k));
    }
  }
  SDMM_UNROLL for (size_t s = 0; s < kSums; ++s) {
    const size_t j = left + s % kCols;
    uint64_t& entry = c(top + s / kCols, j);
    entry = modulus.Reduce(entry + columns.corrections[j] + AddLanes(reduce(sums[s])));
  }
}

inline void AddColumnProducts(const Modulus& modulus, ConstResidueView a,
                              const ThinColumns& columns, ResidueView c) {
  const Reducer reduce(modulus);
  const size_t ahead = CeilDiv(kWordsAhead, a.cols);
  size_t i = 0;
  for (; c.cols == 1 && i + kDots <= a.rows; i += kDots) {
    const size_t later = std::min(i + PadTo(ahead, kDots), a.rows - kDots);
    AddDots<kDots, 1>(modulus, reduce, a, columns, i, 0, later, c);
  }
  for (; i < a.rows; ++i) {
    const size_t later = std::min(i + ahead, a.rows - 1);
    size_t j = 0;
    for (; j + kDots <= c.cols; j += kDots) {
      AddDots<1, kDots>(modulus, reduce, a, columns, i, j, later, c);
    }
    for (; j + 2 <= c.cols; j += 2) AddDots<1, 2>(modulus, reduce, a, columns, i, j, later, c);
    if (j < c.cols) AddDots<1, 1>(modulus, reduce, a, columns, i, j, later, c);
  }
}

inline void AddFewColumns(const Modulus& modulus, ConstResidueView a, ConstResidueView b,
                          ResidueView c) {
  const size_t most = std::min(kMaxSumTerms * kLanes, kThinWords / b.cols);
  const size_t stretch = EvenBlock(a.cols, most / kLineWords * kLineWords, kLineWords);
  ThinColumns columns;
  for (size_t front = 0; front < a.cols; front += stretch) {
    const size_t depth = std::min(stretch, a.cols - front);
    GatherColumns(modulus, b.Block(front, 0, depth, b.cols), columns);
    AddColumnProducts(modulus, a.Block(0, front, a.rows, depth), columns, c);
  }
}

// This many rows of the large factor are held in registers while each row of sums passes by.
constexpr size_t kGroupRows = 8;
static_assert(kGroupRows <= kTermsPerCarry && kGroupRows % kLanes == 0);

// Adds the products of the inner positions from `front` on, as many as a group has. The sums of
// one vector of columns lie together. Positions beyond the last repeat its row, with zero weights.
SDMM_INLINE void AddRowGroup(ConstResidueView a, ConstResidueView b, size_t front, uint64_t shift,
                             Sum* sums) {
  alignas(64) uint64_t weights[kMaxThin][kGroupRows];
  for (size_t i = 0; i < a.rows; ++i) {
    SDMM_UNROLL for (size_t g = 0; g < kGroupRows; g += kLanes) {
      Store(weights[i] + g, WholeFactor(LoadWithin(a.row(i), front + g, a.cols) + shift));
    }
  }
  const uint64_t* rows[kGroupRows];
  SDMM_UNROLL for (size_t g = 0; g < kGroupRows; ++g) {
    rows[g] = b.row(std::min(front + g, b.rows - 1));
  }
  // Prefetching runs a short way along the same rows, and then on into the next group. A whole
  // group ahead, rows that are a power of two apart would push each other out of the cache.
  const size_t lead = std::min(kWordsAhead / kGroupRows, b.cols);
  const size_t next_group = front + 2 * kGroupRows <= b.rows ? kGroupRows * b.stride : 0;
  for (size_t col = 0; col < b.cols; col += kLanes) {
    if (col % kLineWords == 0) {
      const size_t ahead = col + lead < b.cols ? col + lead : next_group + col + lead - b.cols;
      SDMM_UNROLL for (const uint64_t* row : rows) Prefetch(row + ahead, 1);
    }
    Words factors[kGroupRows];
    SDMM_UNROLL for (size_t g = 0; g < kGroupRows; ++g) {
      factors[g] = WholeFactor(LoadWithin(rows[g], col, b.cols));
    }
    for (size_t i = 0; i < a.rows; ++i, ++sums) {
      Sum sum = *sums;
      SDMM_UNROLL for (size_t g = 0; g < kGroupRows; ++g) {
        Settle(sum);
        AddProduct(sum, Broadcast(weights[i][g]), factors[g]);
      }
      Carry(sum);
      *sums = sum;
    }
  }
}

inline void AddFewRows(const Modulus& modulus, ConstResidueView a, ConstResidueView b,
                       ResidueView c) {
  const Reducer reduce(modulus);
  const uint64_t shift = ThinShift(modulus);
  uint64_t corrections[kMaxThin];
  for (size_t i = 0; i < a.rows; ++i) {
    Words total = {};
    for (size_t k = 0; k < a.cols; k += kLanes) total += LoadWithin(a.row(i), k, a.cols);
    corrections[i] = ThinCorrection(modulus, total, PadTo(a.cols, kGroupRows));
  }
  Sum sums[kThinWords / 2 / kLanes];
  const size_t most = kThinWords / 2 / a.rows / kLineWords * kLineWords;
  const size_t stretch = EvenBlock(b.cols, most, kLineWords);
  for (size_t left = 0; left < b.cols; left += stretch) {
    const size_t cols = std::min(stretch, b.cols - left);
    const size_t count = CeilDiv(cols, kLanes) * a.rows;
    for (size_t i = 0; i < count; ++i) sums[i] = StartSum(PadTo(b.rows, kGroupRows));
    for (size_t front = 0; front < b.rows; front += kGroupRows) {
      AddRowGroup(a, b.Block(0, left, b.rows, cols), front, shift, sums);
    }
    Sum* sum = sums;
    for (size_t col = 0; col < cols; col += kLanes) {
      for (size_t i = 0; i < a.rows; ++i, ++sum) {
        uint64_t* const out = &c(i, left);
        AddWords(*sum, LoadWithin(out, col, cols) + corrections[i]);
        StoreWithin(out, col, cols, reduce(*sum));
      }
    }
  }
}

constexpr ThinLoops kThinLoops = {.add_few_columns = AddFewColumns, .add_few_rows = AddFewRows};
