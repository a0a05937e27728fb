#include "coordinator/schemes/bounds.h"

#include <cstdint>

namespace sdmm {

int LowerBound(int k, int l, int masks) {
  const int64_t cube = int64_t{k} * l * masks * masks;
  int64_t root = 1;
  while (root * root * root < cube) ++root;
  return k * l + static_cast<int>(root);
}

int ThresholdFloor(Partition split, int masks) {
  return split.k * split.inner * split.l + split.k + split.l + 2 * masks - 2;
}

}  // namespace sdmm
