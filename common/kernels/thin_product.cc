#include "common/kernels/thin_product.h"

#include <algorithm>

#include "common/base/units.h"

namespace sdmm {
namespace {

// The large factor is read in pieces of at most this size, a few milliseconds' work each. Threads
// share the pieces out, and look for cancellation between them.
constexpr size_t kPieceRows = kMaxSumTerms;
constexpr size_t kPieceCols = 4096;
// A thread that read less of each row would waste much of what memory delivers.
constexpr size_t kPieceColsStep = 64;

// With few columns, each entry is a dot product that is reduced on its own, so more columns need
// longer dot products to beat packing. The cube is fitted to measurements.
bool HasFewColumns(const Blocking& blocking, Dimensions shape) {
  return shape.cols <= blocking.most_thin_cols &&
         shape.inner >= shape.cols * shape.cols * shape.cols / 2;
}

// Makes a block of c, adding up the products of `depth` inner positions at a time.
void MakeBlock(ThinLoops::AddProduct add_product, const Multiplication& product, size_t top,
               size_t left, ResidueView block, size_t depth) {
  if (!product.options.accumulate) FillZero(block);
  for (size_t front = 0; front < product.a.cols && !product.cancelled(); front += depth) {
    const size_t step = std::min(depth, product.a.cols - front);
    add_product(product.modulus, product.a.Block(top, front, block.rows, step),
                product.b.Block(front, left, step, block.cols), block);
  }
}

}  // namespace

bool IsThin(const Blocking& blocking, Dimensions shape) {
  return shape.rows <= blocking.most_thin_rows || HasFewColumns(blocking, shape);
}

void MultiplyThin(const ThinLoops& loops, const Multiplication& product, ThreadTeam& team) {
  const ResidueView c = product.c;
  if (c.cols <= c.rows) {
    const size_t height = std::min<size_t>(kPieceRows, CeilDiv(c.rows, team.size()));
    team.ForEach(CeilDiv(c.rows, height), [&](size_t piece) {
      const size_t top = piece * height;
      MakeBlock(loops.add_few_columns, product, top, 0,
                c.Block(top, 0, std::min(height, c.rows - top), c.cols), kPieceCols);
    });
  } else {
    const size_t width = std::min(kPieceCols, PadTo(CeilDiv(c.cols, team.size()), kPieceColsStep));
    team.ForEach(CeilDiv(c.cols, width), [&](size_t piece) {
      const size_t left = piece * width;
      MakeBlock(loops.add_few_rows, product, 0, left,
                c.Block(0, left, c.rows, std::min(width, c.cols - left)), kPieceRows);
    });
  }
}

}  // namespace sdmm
