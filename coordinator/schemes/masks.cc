#include "coordinator/schemes/masks.h"

#include <algorithm>

#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/schemes/degree_table.h"

namespace sdmm {

std::optional<int64_t> ProgressionStep(const Exponents& exponents, int64_t cycle) {
  if (exponents.size() < 2) return 1;
  Exponents sorted = exponents;
  std::sort(sorted.begin(), sorted.end());
  // Some neighbour of sorted[0] in the progression gives the step, up to sign.
  const size_t neighbours = cycle == 0 ? 2 : sorted.size();
  for (size_t i = 1; i < neighbours; ++i) {
    const int64_t step = sorted[i] - sorted[0];
    size_t reached = 1;
    for (const int64_t stride : {step, -step}) {
      for (int64_t next = Wrap(sorted[0] + stride, cycle);
           reached < sorted.size() && std::binary_search(sorted.begin(), sorted.end(), next);
           next = Wrap(next + stride, cycle)) {
        reached = next == sorted[0] ? sorted.size() + 1 : reached + 1;  // A loop misses some.
      }
    }
    if (reached == sorted.size()) return step;
  }
  return std::nullopt;
}

bool HasProvableMasks(const DegreeTable& table) {
  return ProgressionStep(table.c, table.cycle) && ProgressionStep(table.d, table.cycle);
}

bool WholeCycleIsQuicker(int masks, int shares, int64_t cycle) {
  return CoalitionWork(masks, shares, cycle) < CoalitionWork(masks, shares, 0);
}

double CoalitionWork(int masks, int shares, int64_t cycle) {
  const double direct = DependentRowsWork(shares, masks, /*fixed=*/1);
  if (cycle < shares || masks < 4) return direct;
  return std::min(direct, DependentRowsWork(static_cast<int>(cycle), masks, /*fixed=*/1,
                                            RotationReach(masks, cycle)));
}

double PrivacyCheckWork(const DegreeTable& table, int shares) {
  double work = 0;
  for (const Exponents* exponents : {&table.c, &table.d}) {
    if (ProgressionStep(*exponents, table.cycle)) continue;
    work += CoalitionWork(static_cast<int>(exponents->size()), shares, table.cycle);
  }
  return work;
}

}  // namespace sdmm
