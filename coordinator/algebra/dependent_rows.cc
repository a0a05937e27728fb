// Selections are visited depth first. Choosing a row eliminates it from the later rows, which then
// lose a column, so selections with a common prefix share that work. At two columns, all pairs are
// settled at once: two rows are dependent exactly when their ratios are equal.

#include "coordinator/algebra/dependent_rows.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "common/base/check.h"
#include "common/base/interruption.h"

namespace sdmm {
namespace {

// Montgomery reduction with no conversion in or out. Each result carries a factor 2^-64, which
// scales whole rows and so changes no dependency.
class ScaledReducer {
 public:
  explicit ScaledReducer(uint64_t prime) : prime_(prime), inverse_(prime) {
    for (int i = 0; i < 5; ++i) inverse_ *= 2 - prime * inverse_;
  }

  uint64_t operator()(Uint128 value) const {
    const auto low = static_cast<uint64_t>(value);
    if (prime_ == 2) return low & 1;
    const auto high = static_cast<uint64_t>(value >> 64);
    const auto excess = static_cast<uint64_t>(Uint128{low * inverse_} * prime_ >> 64);
    return high - excess + (high < excess ? prime_ : 0);
  }

  // In (0, 2p), so that zero is p. For an odd prime, and a value below 2^64 p.
  uint64_t Lazily(Uint128 value) const {
    const uint64_t multiple = static_cast<uint64_t>(value) * inverse_;
    return static_cast<uint64_t>(value >> 64) + prime_ -
           static_cast<uint64_t>(Uint128{multiple} * prime_ >> 64);
  }

 private:
  uint64_t prime_;
  uint64_t inverse_;  // Modulo 2^64.
};

class DependencySearch {
 public:
  DependencySearch(const Modulus& modulus, std::vector<uint64_t> entries, int width, int fixed,
                   int reach)
      : prime_(modulus.value()),
        reduce_(prime_),
        rows_(static_cast<int>(entries.size()) / width),
        narrowest_fixed_(width - fixed + 1),
        reach_(reach),
        levels_(width + 1),
        ratios_(rows_),
        marks_(std::bit_ceil(32 * ratios_.size())) {
    for (int columns = 1; columns < width; ++columns) levels_[columns].resize(rows_ * columns);
    levels_[width] = std::move(entries);
  }

  // Whether the rows chosen so far can be completed to a dependent selection with rows from `first`
  // on. levels_[width] holds those rows with the chosen ones eliminated, so `width` more are
  // needed. A row that has become zero depends on the chosen ones.
  bool Find(int first, int width) {
    for (int row = first; row < rows_; ++row) {
      if (PivotColumn(row, width) == width) return Found(row);
    }
    if (width == 1) return false;
    if (width > 2 && ++branches_ % kBranchesPerInterruptionPoint == 0) InterruptionPoint();
    const bool is_fixed = width >= narrowest_fixed_;
    if (width == 2 && !is_fixed) return FindEqualRatios(first);
    const int last = is_fixed ? first : std::min(rows_ - width, reach_ - width + 2);
    for (int pivot = first; pivot <= last; ++pivot) {
      if (width == 3 && narrowest_fixed_ > 2 && prime_ != 2 && AllRatiosDiffer(pivot)) continue;
      Eliminate(pivot, width);
      if (Find(pivot + 1, width - 1)) return Found(pivot);
    }
    return false;
  }

  const std::vector<int>& found() const { return found_; }

 private:
  static constexpr uint64_t kBranchesPerInterruptionPoint = 16;

  bool Found(int row) {
    found_.insert(std::upper_bound(found_.begin(), found_.end(), row), row);
    return true;
  }

  int PivotColumn(int row, int width) const {
    const uint64_t* entries = &levels_[width][row * width];
    int column = 0;
    while (column < width && entries[column] == 0) ++column;
    return column;
  }

  void Eliminate(int pivot, int width) {
    const ScaledReducer reduce = reduce_;
    const int column = PivotColumn(pivot, width);
    const uint64_t* top = &levels_[width][pivot * width];
    const uint64_t* end = levels_[width].data() + rows_ * width;
    const uint64_t lead = top[column];
    uint64_t* out = levels_[width - 1].data() + (pivot + 1) * (width - 1);
    for (const uint64_t* row = top + width; row != end; row += width) {
      const uint64_t factor = prime_ - row[column];
      for (int j = 0; j < width; ++j) {
        if (j != column) *out++ = reduce(Uint128{row[j]} * lead + Uint128{top[j]} * factor);
      }
    }
  }

  // A shortcut for the last three columns, where nearly all the time goes. It does the work of
  // Eliminate and then FindEqualRatios in two passes. True means that no two later rows are
  // dependent together with the pivot. False proves nothing: it also covers a zero that the
  // shortcut cannot divide by, so the caller then takes the general path.
  bool AllRatiosDiffer(int pivot) {
    const ScaledReducer reduce = reduce_;
    const uint64_t* row = &levels_[3][pivot * 3];
    const uint64_t lead = row[0];
    const uint64_t minus_x = prime_ - row[1];
    const uint64_t minus_y = prime_ - row[2];
    uint64_t* pairs = levels_[2].data();
    const int count = rows_ - pivot - 1;
    uint64_t before = 1;
    for (int i = 0; i < count; ++i) {
      row += 3;
      const uint64_t x = reduce.Lazily(Uint128{row[1]} * lead + Uint128{row[0]} * minus_x);
      const uint64_t y = reduce.Lazily(Uint128{row[2]} * lead + Uint128{row[0]} * minus_y);
      pairs[2 * i] = reduce.Lazily(Uint128{x} * before);
      pairs[2 * i + 1] = y;
      before = reduce.Lazily(Uint128{before} * y);
    }
    if (lead == 0 || before == prime_) return false;
    ++visit_;
    uint64_t after = 1;
    for (int i = count - 1; i >= 0; --i) {
      ratios_[i] = reduce(Uint128{pairs[2 * i]} * after);
      after = reduce.Lazily(Uint128{after} * pairs[2 * i + 1]);
      if (FindTwin(i, count) != count) return false;
    }
    return true;
  }

  // Two rows (x, y) are dependent exactly when their ratios x / y are equal. Dividing is slow, so
  // each ratio is scaled by the product of all the rows' y. That leaves x times the y of every
  // other row, which a pass forwards and a pass backwards supply.
  bool FindEqualRatios(int first) {
    const ScaledReducer reduce = reduce_;
    const uint64_t* pairs = levels_[2].data();
    uint64_t before = 1;
    for (int row = first; row < rows_; ++row) {
      ratios_[row] = reduce(Uint128{pairs[2 * row]} * before);
      before = reduce(Uint128{before} * std::max<uint64_t>(pairs[2 * row + 1], 1));
    }
    ++visit_;
    uint64_t after = 1;
    for (int row = rows_ - 1; row >= first; --row) {
      const uint64_t y = pairs[2 * row + 1];
      ratios_[row] = y == 0 ? prime_ : reduce(Uint128{ratios_[row]} * after);  // p for infinity.
      after = reduce(Uint128{after} * std::max<uint64_t>(y, 1));
      if (const int twin = FindTwin(row, rows_); twin != rows_) return Found(row) && Found(twin);
    }
    return false;
  }

  // Returns a later row, before `end`, that has the same ratio as `row`, or else `end`. Callers go
  // through the rows from last to first. `marks_` is a filter that spares nearly all of the scans.
  int FindTwin(int row, int end) {
    const uint64_t ratio = ratios_[row];
    if (std::exchange(marks_[ratio & (marks_.size() - 1)], visit_) != visit_) return end;
    return static_cast<int>(std::find(&ratios_[row] + 1, ratios_.data() + end, ratio) -
                            ratios_.data());
  }

  const uint64_t prime_;
  const ScaledReducer reduce_;
  const int rows_;
  const int narrowest_fixed_;
  const int reach_;
  std::vector<std::vector<uint64_t>> levels_;  // The reduced matrix, by its width.
  std::vector<uint64_t> ratios_;
  std::vector<uint64_t> marks_;  // The last visit that met a ratio with these low bits.
  uint64_t visit_ = 0;
  uint64_t branches_ = 0;
  std::vector<int> found_;
};

}  // namespace

std::optional<std::vector<int>> FindDependentRows(const Modulus& modulus,
                                                  std::vector<uint64_t> entries, int width,
                                                  int fixed, int reach) {
  if (width == 0) return std::nullopt;
  SDMM_CHECK(entries.size() % width == 0 && std::ssize(entries) / width >= width);
  DependencySearch search(modulus, std::move(entries), width, fixed, reach);
  if (search.Find(0, width)) return search.found();
  return std::nullopt;
}

double DependentRowsWork(int rows, int width, int fixed, int reach) {
  reach = std::min(reach, rows);
  double work = 0;
  double within_reach = 1;  // Selections of `chosen` rows.
  for (int chosen = fixed; chosen < width - 1 && std::isfinite(work); ++chosen) {
    const double last_beyond = within_reach * (rows - reach);
    within_reach *= static_cast<double>(reach - chosen) / (chosen - fixed + 1);
    work += (within_reach + last_beyond) * (width - chosen) / 2;
  }
  return work;
}

}  // namespace sdmm
