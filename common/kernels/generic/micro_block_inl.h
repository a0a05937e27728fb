// The micro-kernel. See isa/target.h for how this is included.
//
// Winograd's inner product halves the multiplications: for a pair of positions k and m,
//   a[k] b[k] + a[m] b[m] = (a[k] + b[m]) (a[m] + b[k]) - a[k] a[m] - b[k] b[m],
// and the last two terms are summed once for each row and column, when the slivers are packed.

using MicroBlock = Words[kMicroRows][kMicroVectors];

// Adds one step of kLanes pairs.
SDMM_INLINE void AddStep(Sum (&sums)[kMicroRows][kMicroVectors], const uint64_t* left,
                         const uint64_t* right) {
  SDMM_UNROLL for (size_t pair = 0; pair < kLanes; ++pair, ++left, right += kMicroCols) {
    SDMM_UNROLL for (size_t i = 0; i < kMicroRows; ++i) {
      const Words first = Broadcast(left[i * kDepthStep]);
      const Words second = Broadcast(left[i * kDepthStep + kLanes]);
      SDMM_UNROLL for (size_t v = 0; v < kMicroVectors; ++v) {
        Settle(sums[i][v]);
        AddProduct(sums[i][v], AddFactors(first, Load(right + (kMicroCols + v) * kLanes)),
                   AddFactors(second, Load(right + v * kLanes)));
      }
    }
  }
}

// How deep the micro-block may go before it carries. Its factors are at most 2p.
inline size_t DepthPerCarry(const Modulus& modulus) {
  if (!kNeedsCarries) return kBlocking.block_depth;
  const uint64_t steps = kRoomAfterCarry / (4 * modulus.value() * modulus.value()) / kLanes;
  return std::min<uint64_t>(steps, kBlocking.block_depth / kDepthStep) * kDepthStep;
}

SDMM_INLINE void MultiplyMicroBlock(const Reducer& reduce, const uint64_t* left,
                                    const uint64_t* right, size_t depth, size_t depth_per_carry,
                                    MicroBlock& micro_block) {
  Sum sums[kMicroRows][kMicroVectors];
  SDMM_UNROLL for (auto& row : sums) { SDMM_UNROLL for (Sum& sum : row) sum = StartSum(depth / 2); }
  do {
    const size_t run = kNeedsCarries ? std::min(depth, depth_per_carry) : depth;
    for (const uint64_t* const end = left + run * kMicroRows; left != end;) {
      AddStep(sums, left, right);
      left += kDepthStep * kMicroRows;
      right += kDepthStep * kMicroCols;
    }
    SDMM_UNROLL for (auto& row : sums) { SDMM_UNROLL for (Sum& sum : row) Carry(sum); }
    depth -= run;
  } while (depth > 0);
  // Both pointers have reached the corrections.
  SDMM_UNROLL for (size_t i = 0; i < kMicroRows; ++i) {
    SDMM_UNROLL for (size_t v = 0; v < kMicroVectors; ++v) {
      AddWords(sums[i][v], Broadcast(left[i]) + Load(right + v * kLanes));
      micro_block[i][v] = reduce(sums[i][v]);
    }
  }
}

SDMM_INLINE bool HoldsMicroBlock(ResidueView view, size_t top, size_t col) {
  return top + kMicroRows <= view.rows && col + kMicroCols <= view.cols;
}

SDMM_INLINE void PrefetchMicroBlock(const TargetSum& c, size_t top, size_t col) {
  for (const auto& [view, negative] : c) {
    if (!HoldsMicroBlock(view, top, col)) continue;
    SDMM_UNROLL for (size_t i = 0; i < kMicroRows; ++i) {
      Prefetch(&view(top + i, col), kMicroCols);
      Prefetch(&view(top + i, col + kMicroCols - 1), 1);  // A row need not start a cache line.
    }
  }
}

SDMM_INLINE void AddMicroBlockWithin(const MicroBlock& micro_block, uint64_t* corner, size_t stride,
                                     size_t rows, size_t cols, bool negative, Words p) {
  SDMM_UNROLL for (size_t i = 0; i < kMicroRows; ++i) {
    if (i == rows) break;
    uint64_t* const row = corner + i * stride;
    SDMM_UNROLL for (size_t v = 0; v < kMicroVectors; ++v) {
      const Words old = LoadWithin(row, v * kLanes, cols);
      StoreWithin(row, v * kLanes, cols, AddOrSubtract(old, micro_block[i][v], negative, p));
    }
  }
}

SDMM_INLINE void AddMicroBlock(const MicroBlock& micro_block, const TargetSum& c, size_t top,
                               size_t col, Words p) {
  for (const auto& [view, negative] : c) {
    if (HoldsMicroBlock(view, top, col)) [[likely]] {
      AddMicroBlockWithin(micro_block, &view(top, col), view.stride, kMicroRows, kMicroCols,
                          negative, p);
    } else if (top < view.rows && col < view.cols) {
      AddMicroBlockWithin(micro_block, &view(top, col), view.stride, view.rows - top,
                          view.cols - col, negative, p);
    }
  }
}

inline void MultiplySlivers(const Modulus& modulus, const uint64_t* left, const uint64_t* right,
                            size_t rows, size_t depth, size_t cols, const TargetSum& c) {
  const Reducer reduce(modulus);
  const size_t depth_per_carry = DepthPerCarry(modulus);
  for (size_t top = 0; top < rows; top += kMicroRows) {
    for (size_t col = 0; col < cols; col += kMicroCols) {
      PrefetchMicroBlock(c, top, col);
      MicroBlock micro_block;
      MultiplyMicroBlock(reduce, left + SliverWords(top, depth), right + SliverWords(col, depth),
                         depth, depth_per_carry, micro_block);
      AddMicroBlock(micro_block, c, top, col, Broadcast(modulus.value()));
    }
  }
}
