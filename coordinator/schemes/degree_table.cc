#include "coordinator/schemes/degree_table.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"

namespace sdmm {
namespace {

Exponents Joined(Exponents first, const Exponents& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// `blocks` is a matrix of that many rows, row by row.
Exponents ColumnByColumn(const Exponents& blocks, size_t rows) {
  const size_t columns = blocks.size() / rows;
  Exponents turned(blocks.size());
  for (size_t i = 0; i < blocks.size(); ++i) turned[i % columns * rows + i / columns] = blocks[i];
  return turned;
}

}  // namespace

Exponents Interval(int count) { return Multiples(1, count); }

Exponents Multiples(int64_t step, int count) {
  Exponents set(count);
  for (int i = 0; i < count; ++i) set[i] = i * step;
  return set;
}

Exponents Gap(int count, int64_t period, int width) {
  if (width >= period) return Interval(count);
  Exponents set(count);
  for (int i = 0; i < count; ++i) set[i] = i / width * period + i % width;
  return set;
}

Exponents operator+(int64_t shift, Exponents set) {
  for (int64_t& exponent : set) exponent += shift;
  return set;
}

Exponents Wrapped(Exponents set, int64_t cycle) {
  for (int64_t& exponent : set) exponent = Wrap(exponent, cycle);
  return set;
}

DegreeTable GridBlocks(Partition split, int64_t row_step, int64_t inner_step, int64_t column_step) {
  DegreeTable table;
  for (int k = 0; k < split.k; ++k) {
    for (int m = 0; m < split.inner; ++m) table.a.push_back(k * row_step + m * inner_step);
  }
  for (int m = split.inner - 1; m >= 0; --m) {
    for (int l = 0; l < split.l; ++l) table.b.push_back(m * inner_step + l * column_step);
  }
  return table;
}

Exponents RowExponents(const DegreeTable& table) { return Joined(table.a, table.c); }

Exponents ColumnExponents(const DegreeTable& table) { return Joined(table.b, table.d); }

Exponents DistinctDegrees(const DegreeTable& table) {
  absl::flat_hash_set<int64_t> seen;
  const Exponents columns = ColumnExponents(table);
  for (const int64_t row : RowExponents(table)) {
    for (const int64_t column : columns) seen.insert(Wrap(row + column, table.cycle));
  }
  Exponents degrees(seen.begin(), seen.end());
  std::sort(degrees.begin(), degrees.end());
  return degrees;
}

Exponents UsefulDegrees(const DegreeTable& table, Partition split) {
  Exponents degrees;
  for (int i = 0; i < split.k; ++i) {
    for (int j = 0; j < split.l; ++j) {
      degrees.push_back(Wrap(table.a[i * split.inner] + table.b[j], table.cycle));
    }
  }
  return degrees;
}

DegreeTable Transposed(DegreeTable table, int inner) {
  return {.a = ColumnByColumn(table.b, inner),
          .b = ColumnByColumn(table.a, table.a.size() / inner),
          .c = std::move(table.d),
          .d = std::move(table.c),
          .cycle = table.cycle};
}

}  // namespace sdmm
