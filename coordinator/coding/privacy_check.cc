#include "coordinator/coding/privacy_check.h"

#include <algorithm>
#include <cstdlib>

#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/masks.h"

namespace sdmm {

std::vector<uint64_t> PowerMatrix(const Modulus& modulus, std::span<const uint64_t> points,
                                  const Exponents& exponents) {
  const size_t width = exponents.size();
  const bool geometric = IsGeometric(modulus, points);
  std::vector<uint64_t> powers(points.size() * width);
  for (size_t i = 0; i < points.size(); ++i) {
    uint64_t* row = &powers[i * width];
    for (size_t j = 0; j < width; ++j) {
      if (geometric && i > 1) {
        row[j] = modulus.Mul(powers[(i - 1) * width + j], powers[width + j]);
      } else if (j > 0 && exponents[j] == exponents[j - 1] + 1 && points[i] != 0) {
        row[j] = modulus.Mul(row[j - 1], points[i]);
      } else {
        row[j] = modulus.Pow(exponents[j] < 0 ? modulus.Inverse(points[i]) : points[i],
                             std::abs(exponents[j]));
      }
    }
  }
  return powers;
}

bool IsGeometric(const Modulus& modulus, std::span<const uint64_t> points) {
  if (points.size() < 2 || points[0] != 1 || points[1] == 0) return false;
  for (size_t i = 2; i < points.size(); ++i) {
    if (points[i] != modulus.Mul(points[i - 1], points[1])) return false;
  }
  return true;
}

std::optional<std::vector<int>> FindObviousCoalition(const Modulus& modulus,
                                                     std::span<const uint64_t> points,
                                                     const Exponents& exponents) {
  const int masks = static_cast<int>(exponents.size());
  return FindDependentRows(modulus, PowerMatrix(modulus, points, exponents), masks,
                           /*fixed=*/std::max(0, masks - 2));
}

std::optional<std::vector<int>> FindLeakingCoalition(const Modulus& modulus,
                                                     std::span<const uint64_t> points,
                                                     const Exponents& exponents, int64_t cycle) {
  const int masks = static_cast<int>(exponents.size());
  const int shares = static_cast<int>(points.size());
  const bool geometric = IsGeometric(modulus, points);
  if (geometric && WholeCycleIsQuicker(masks, shares, cycle) &&
      modulus.Pow(points[1], cycle) == 1) {
    const std::vector<uint64_t> roots =
        PowerMatrix(modulus, points.subspan(1, 1), Interval(static_cast<int>(cycle)));
    std::optional<std::vector<int>> coalition =
        FindDependentRows(modulus, PowerMatrix(modulus, roots, exponents), masks, /*fixed=*/1,
                          RotationReach(masks, cycle));
    // That search covered all the roots, and the shares use only the first few. If it found a
    // coalition with an unused root, another among the used ones may or may not exist.
    if (!coalition || coalition->back() < shares) return coalition;
  }
  // With the points 1, g, g^2, ..., dividing each point of a coalition by its first gives another
  // coalition, and only scales the columns of its matrix. So it is enough to try those that hold
  // the point 1.
  return FindDependentRows(modulus, PowerMatrix(modulus, points, exponents), masks,
                           /*fixed=*/geometric ? 1 : 0);
}

}  // namespace sdmm
