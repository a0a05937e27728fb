#include "server/upper_product.h"

namespace sdmm {

void MultiplyUpper(const Modulus& modulus, ConstResidueView a, ConstResidueView b, ResidueView c,
                   const MultiplyOptions& options) {
  // Smaller blocks would lose more to packing than they save.
  constexpr size_t kSmallestBlock = 128;
  const size_t first = c.rows / 2;
  const size_t second = c.rows - first;
  if (first < kSmallestBlock) return Multiply(modulus, a, b, c, options);
  const ConstResidueView top = a.Block(0, 0, first, a.cols);
  const ConstResidueView right = b.Block(0, first, b.rows, second);
  MultiplyUpper(modulus, top, b.Block(0, 0, b.rows, first), c.Block(0, 0, first, first), options);
  Multiply(modulus, top, right, c.Block(0, first, first, second), options);
  MultiplyUpper(modulus, a.Block(first, 0, second, a.cols), right,
                c.Block(first, first, second, second), options);
}

}  // namespace sdmm
