#include "common/kernels/blocked_product.h"

#include <algorithm>

namespace sdmm {

BlockedProduct::BlockedProduct(const Arithmetic& arithmetic, const Modulus& modulus,
                               Dimensions largest, const std::atomic<bool>* cancelled)
    : arithmetic_(arithmetic), modulus_(modulus), cancelled_(cancelled) {
  scratch_.Reshape(1, ScratchWords(arithmetic.blocking, largest));
}

size_t BlockedProduct::ScratchWords(const Blocking& blocking, Dimensions largest) {
  return SliverWords(PadTo(std::min(largest.rows, blocking.block_rows), blocking.micro_rows) +
                         PadTo(std::min(largest.cols, blocking.block_cols), blocking.micro_cols),
                     PadTo(std::min(largest.inner, blocking.block_depth), blocking.depth_step));
}

void BlockedProduct::Add(const FactorSum& a, const FactorSum& b, const TargetSum& c,
                         Dimensions shape) {
  const Blocking& sizes = arithmetic_.blocking;
  const SliverLoops& loops = arithmetic_.slivers;
  const size_t block_rows = EvenBlock(shape.rows, sizes.block_rows, sizes.micro_rows);
  const size_t block_depth = EvenBlock(shape.inner, sizes.block_depth, sizes.depth_step);
  const size_t block_cols = EvenBlock(shape.cols, sizes.block_cols, sizes.micro_cols);
  uint64_t* const right_slivers = scratch_.words().data();
  uint64_t* const left_slivers = right_slivers + SliverWords(block_cols, block_depth);

  for (size_t left = 0; left < shape.cols; left += block_cols) {
    const size_t cols = std::min(block_cols, shape.cols - left);
    for (size_t front = 0; front < shape.inner; front += block_depth) {
      if (cancelled()) return;
      const size_t depth = PadTo(std::min(block_depth, shape.inner - front), sizes.depth_step);
      loops.pack_right(modulus_, b.Block(front, left, depth, cols), depth, cols, right_slivers);
      for (size_t top = 0; top < shape.rows && !cancelled(); top += block_rows) {
        const size_t rows = std::min(block_rows, shape.rows - top);
        loops.pack_left(modulus_, a.Block(top, front, rows, depth), rows, depth, left_slivers);
        for (size_t col = 0; col < cols; col += sizes.sweep_cols) {
          const size_t width = std::min(sizes.sweep_cols, cols - col);
          loops.multiply_slivers(modulus_, left_slivers, right_slivers + SliverWords(col, depth),
                                 rows, depth, width, c.Block(top, left + col, rows, width));
        }
      }
    }
  }
}

}  // namespace sdmm
