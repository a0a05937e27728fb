#include "common/kernels/strassen_product.h"

#include <vector>

#include "common/kernels/blocked_product.h"
#include "common/kernels/leaf_queue.h"

namespace sdmm {
namespace {

// Cuts c across its longer side until there is at most one part for each thread.
void SplitAmongThreads(const Blocking& blocking, ConstResidueView a, ConstResidueView b,
                       ResidueView c, size_t threads, std::vector<StrassenLeaves>& parts) {
  const bool by_rows = c.rows >= c.cols;
  const size_t side = by_rows ? c.rows : c.cols;
  const size_t step = by_rows ? blocking.micro_rows : blocking.micro_cols;
  const size_t cut = side * (threads / 2) / threads / step * step;
  if (cut == 0) {
    parts.emplace_back(blocking, a, b, c);
    return;
  }
  const auto split = [&](size_t start, size_t size, size_t share) {
    SplitAmongThreads(blocking, by_rows ? a.Block(start, 0, size, a.cols) : a,
                      by_rows ? b : b.Block(0, start, b.rows, size),
                      by_rows ? c.Block(start, 0, size, c.cols) : c.Block(0, start, c.rows, size),
                      share, parts);
  };
  split(0, cut, threads / 2);
  split(cut, side - cut, threads - threads / 2);
}

}  // namespace

void MultiplyByStrassen(const Arithmetic& arithmetic, const Multiplication& product,
                        ThreadTeam& team) {
  // Everything is allocated here, so that running out of memory is the caller's to catch.
  std::vector<StrassenLeaves> parts;
  SplitAmongThreads(arithmetic.blocking, product.a, product.b, product.c, team.size(), parts);
  std::vector<BlockedProduct> buffers;
  buffers.reserve(parts.size());
  while (buffers.size() < parts.size()) {
    buffers.emplace_back(arithmetic, product.modulus, product.shape(), product.options.cancelled);
  }
  LeafQueue queue(parts, product.options.accumulate);
  team.ForEach(parts.size(), [&](size_t part) { queue.Work(part, buffers[part]); });
}

uint64_t StrassenScratchBytes(const Blocking& blocking, Dimensions shape) {
  return BlockedProduct::ScratchWords(blocking, shape) * sizeof(uint64_t);
}

}  // namespace sdmm
