#include "coordinator/schemes/search/screen.h"

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "common/base/interruption.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/algebra/roots_of_unity.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/search/cyclic_set.h"

namespace sdmm {
namespace {

constexpr double kMaxScreenWork = 2e4;
// The entries of a matrix at all the stages of its elimination, each of which is computed and kept.
constexpr double kMaxScreenEntries = 1e6;

class FourierMatrix {
 public:
  explicit FourierMatrix(int64_t q)
      : modulus_(PrimeBelow(uint64_t{1} << kMaxModulusBits, q)), powers_(q, 1) {
    const uint64_t root = RootOfUnity(modulus_, q);
    for (int64_t i = 1; i < q; ++i) powers_[i] = modulus_.Mul(powers_[i - 1], root);
  }

  // Among the square selections of these rows that include the first `fixed`.
  bool HasZeroMinor(const Exponents& rows, const Exponents& columns, int fixed) const {
    std::vector<uint64_t> entries;
    for (const int64_t row : rows) {
      for (const int64_t column : columns)
        entries.push_back(powers_[row * column % powers_.size()]);
    }
    return FindDependentRows(modulus_, std::move(entries), static_cast<int>(columns.size()), fixed)
        .has_value();
  }

 private:
  Modulus modulus_;
  std::vector<uint64_t> powers_;
};

// Sums of roots of unity vanish along cosets, so leaks gather in a few cosets of some subgroup.
bool LeaksOnCosets(const FourierMatrix& fourier, const Exponents& masks, int q) {
  const int t = static_cast<int>(masks.size());
  int count = q;
  while (count > t && DependentRowsWork(count, t, 1) > kMaxScreenWork) --count;
  for (int order = 2; order < q; ++order) {
    if (q % order != 0) continue;
    Exponents points(count);
    for (int i = 0; i < count; ++i) points[i] = i / order + i % order * (q / order);
    if (fourier.HasZeroMinor(points, masks, 1)) return true;
    if (count == q) break;
  }
  return false;
}

// The replies decode exactly if the points without one and the degrees that the table lacks have a
// non-zero minor, as that is the complementary minor in the inverse matrix.
bool AnySparesMayBeMissing(const FourierMatrix& fourier, const DegreeTable& table, int spares) {
  const int q = static_cast<int>(table.cycle);
  const Exponents lacking = CyclicSet(q, DistinctDegrees(table)).Complement();
  if (ProgressionStep(lacking, q) && SpreadsEvenly(lacking, q)) return true;
  const int width = static_cast<int>(lacking.size());
  const int unused = width - spares;
  return 0.5 * q * width * width <= kMaxScreenEntries &&
         DependentRowsWork(q, width, unused) <= 10 * kMaxScreenWork &&
         !fourier.HasZeroMinor(Interval(q), lacking, unused);
}

}  // namespace

bool SpreadsEvenly(const Exponents& masks, int64_t q) {
  const auto even_modulo = [&](int64_t divisor) {
    std::vector<int> counts(divisor);
    for (const int64_t mask : masks) ++counts[mask % divisor];
    const auto [fewest, most] = std::minmax_element(counts.begin(), counts.end());
    return *most - *fewest <= 1;
  };
  for (int64_t divisor = 1; divisor * divisor <= q; ++divisor) {
    if (q % divisor == 0 && !(even_modulo(divisor) && even_modulo(q / divisor))) return false;
  }
  return true;
}

bool NeedsNoScreen(const DegreeTable& table, int spares) {
  return IsPrime(table.cycle) || (spares == 0 && HasProvableMasks(table));
}

bool PassesScreen(const DegreeTable& table, int spares) {
  if (!SpreadsEvenly(table.c, table.cycle) || !SpreadsEvenly(table.d, table.cycle)) return false;
  if (NeedsNoScreen(table, spares)) return true;
  const FourierMatrix fourier(table.cycle);
  for (const Exponents* masks : {&table.c, &table.d}) {
    if (!ProgressionStep(*masks, table.cycle) &&
        LeaksOnCosets(fourier, *masks, static_cast<int>(table.cycle))) {
      return false;
    }
  }
  return spares == 0 || AnySparesMayBeMissing(fourier, table, spares);
}

std::vector<DegreeTable> BestScreened(std::vector<DegreeTable> tables, int spares, int most) {
  constexpr size_t kMostUnsure = 3;
  std::vector<std::tuple<int, bool, bool, double, size_t>> ranking;
  for (size_t i = 0; i < tables.size(); ++i) {
    const DegreeTable& table = tables[i];
    const int threshold = static_cast<int>(DistinctDegrees(table).size());
    const double work = PrivacyCheckWork(table, threshold + spares);
    if (threshold > most || threshold + spares > table.cycle || work > kMaxCheckWork) continue;
    ranking.emplace_back(threshold, work > 0, !NeedsNoScreen(table, spares), work, i);
  }
  std::sort(ranking.begin(), ranking.end());
  std::vector<DegreeTable> best;
  for (const auto& [threshold, has_gaps, unsure, work, i] : ranking) {
    InterruptionPoint();
    if ((unsure && best.size() == kMostUnsure) || !PassesScreen(tables[i], spares)) continue;
    best.push_back(std::move(tables[i]));
    if (!unsure) break;
  }
  return best;
}

}  // namespace sdmm
