#pragma once

// Exponent sets, and the sums that make up a degree table.

#include <cstdint>

#include "coordinator/schemes/scheme.h"

namespace sdmm {

Exponents Interval(int count);                 // [0, count)
Exponents Multiples(int64_t step, int count);  // step * [0, count)
// The `count` smallest elements of period * {0, 1, ...} + [0, width).
Exponents Gap(int count, int64_t period, int width);
Exponents operator+(int64_t shift, Exponents set);

// In [0, cycle), or unchanged if the cycle is 0.
inline int64_t Wrap(int64_t degree, int64_t cycle) {
  if (cycle == 0) return degree;
  const int64_t rest = degree % cycle;
  return rest < 0 ? rest + cycle : rest;
}

Exponents Wrapped(Exponents set, int64_t cycle);

// The blocks of a table with one step along each axis of the split, and no masks yet:
// a(k, m) = k row_step + m inner_step and b(m, l) = (M - 1 - m) inner_step + l column_step.
DegreeTable GridBlocks(Partition split, int64_t row_step, int64_t inner_step, int64_t column_step);

Exponents RowExponents(const DegreeTable& table);     // a, then c.
Exponents ColumnExponents(const DegreeTable& table);  // b, then d.

// The distinct entries, ascending. There is one for each worker.
Exponents DistinctDegrees(const DegreeTable& table);

// The degree that carries each block of AB, row by row.
Exponents UsefulDegrees(const DegreeTable& table, Partition split);

// Turns a table for L x K into one for K x L. Sums commute, so no data is transposed.
DegreeTable Transposed(DegreeTable table, int inner = 1);

}  // namespace sdmm
