#pragma once

// How large the entries of a real product's factors are. A line is a row of A or a column of B.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/matrix/matrix_source.h"

namespace sdmm {

enum class Lines { kRows, kColumns };

// What a line's level e stands for.
enum class Level {
  kLength,   // Its Euclidean length is at most kLengthSlack * 2^e.
  kLargest,  // Its entries are below 2^e.
};

inline constexpr double kLengthSlack = 1.2;

// Keeping `bits` of a line rounds its entries to multiples of 2^(level - bits). Each figure is in
// units of 2^level, and is that of the worst line.
struct LineSurvey {
  MatrixSource matrix;
  Lines lines = Lines::kRows;
  // If not empty, the lines are columns, and row i counts as multiplied by 2^row_shifts[i].
  std::span<const int16_t> row_shifts;
  int threads = 1;  // The most that a pass over the entries may use.
  std::vector<int16_t> levels;
  int exact_bits = 0;  // Keeping this many changes nothing.
  int spread = 0;      // No entry but zero is below 2^-spread.
  int peak = -64;      // No entry reaches 2^peak.
  double sum = 0;      // Of magnitudes.

  // How many lines there are, and the entries in each.
  size_t count() const { return lines == Lines::kRows ? matrix.rows() : matrix.cols(); }
  size_t length() const { return lines == Lines::kRows ? matrix.cols() : matrix.rows(); }
};

// Refuses NaN and infinity. `matrix` and `row_shifts` outlive the survey.
absl::StatusOr<LineSurvey> SurveyLines(MatrixSource matrix, Lines lines, Level level,
                                       int threads = 1, std::span<const int16_t> row_shifts = {});

// A lower bound on every entry of |A||B| whose row and column are not all zeros, in units of
// 2^(the sum of their levels). It is 0 if large entries might all meet zeros. Reads both matrices.
double LeastOverlap(const LineSurvey& a, const LineSurvey& b);

}  // namespace sdmm
