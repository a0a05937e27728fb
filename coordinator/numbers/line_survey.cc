#include "coordinator/numbers/line_survey.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <type_traits>

#include "common/base/interruption.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/kernels/thread_team.h"
#include "coordinator/numbers/binary.h"
#include "coordinator/numbers/float_sizes.h"

namespace sdmm {
namespace {

// Covers the rounding in a sum of up to 2^31 doubles.
constexpr double kSumSlack = 1 + 0x1p-20;

// At least 2^exponent, and large enough that its square is a normal double.
double PowerOfTwoOrMore(int exponent) {
  return std::bit_cast<double>(static_cast<uint64_t>(1023 + std::max(exponent, -400)) << 52);
}

struct SizeTally {
  static constexpr int kBeyond = 1 << 20;

  [[gnu::always_inline]] void Add(const Binary& entry) {
    if (entry.mantissa == 0) return;
    if (!entry.finite) finite = false;
    if (entry.top() > top) [[unlikely]]
      RaiseTop(entry.top());
    least_top = std::min(least_top, entry.top());
    low = std::min(low, entry.low());
    const double size =
        static_cast<double>(entry.mantissa) * PowerOfTwoOrMore(entry.exponent - top);
    sum += size;
    squares += size * size;
  }

  void Add(const FloatSizes& sizes) {
    if (!std::isfinite(sizes.sum)) finite = false;
    if (!finite || sizes.largest == 0) return;
    RaiseTop(std::max(top, std::ilogb(sizes.largest) + 1));
    least_top = std::min(least_top, std::ilogb(sizes.smallest) + 1);
    low = std::min(low, std::ilogb(sizes.finest));
    sum += std::ldexp(sizes.sum, -top);
    squares += std::ldexp(sizes.squares, -2 * top);
  }

  [[gnu::always_inline]] void RaiseTop(int higher) {
    const double shrink = PowerOfTwoOrMore(top - higher);
    sum *= shrink;
    squares *= shrink * shrink;
    top = higher;
  }

  int top = -kBeyond;
  int least_top = kBeyond;
  int low = kBeyond;
  bool finite = true;
  double sum = 0;  // In units of 2^top.
  double squares = 0;
};

// Adds a part of some rows to their tallies, of which the first is that of the part's top row.
template <typename Tally>
void TallyRows(const Area& part, const Window& window, Tally* tallies) {
  VisitBinaries(*window.entries, [&](auto entry) {
    for (size_t i = 0; i < part.rows; ++i) {
      const size_t first = window.IndexOf(part.top + i, part.left);
      Tally tally = tallies[i];  // A copy can stay in registers.
      for (size_t j = 0; j < part.cols; ++j) tally.Add(entry(first + j));
      tallies[i] = tally;
    }
  });
}

// Likewise for columns, though memory is still read along rows.
template <typename Tally>
void TallyColumns(const Area& part, const Window& window, std::span<const int16_t> row_shifts,
                  Tally* tallies) {
  VisitBinaries(*window.entries, [&](auto entry) {
    for (size_t i = part.top; i < part.bottom(); ++i) {
      const int shift = row_shifts.empty() ? 0 : row_shifts[i];
      const size_t first = window.IndexOf(i, part.left);
      for (size_t j = 0; j < part.cols; ++j) {
        Binary number = entry(first + j);
        number.exponent += shift;
        tallies[j].Add(number);
      }
    }
  });
}

// A quicker way to do either of those, for float32 in lines that are not too short. Returns whether
// it has.
bool TallyFloats(const LineSurvey& survey, const Area& part, const Window& window,
                 SizeTally* tallies) {
  constexpr size_t kShortestLine = 32;
  const Matrix& entries = *window.entries;
  const bool by_row = survey.lines == Lines::kRows;
  const std::span<const int16_t> shifts = survey.row_shifts.empty()
                                              ? survey.row_shifts
                                              : survey.row_shifts.subspan(part.top, part.rows);
  if (entries.type() != ElementType::kFloat32 || (by_row ? part.cols : part.rows) < kShortestLine ||
      std::ranges::any_of(shifts, [](int shift) { return std::abs(shift) > kMostFloatShift; })) {
    return false;
  }
  const float* const corner = &entries.values<float>()[window.IndexOf(part.top, part.left)];
  if (by_row) {
    for (size_t i = 0; i < part.rows; ++i)
      tallies[i].Add(SizesOfRun({corner + i * entries.cols(), part.cols}, {}));
  } else if (entries.cols() == 1) {
    tallies->Add(SizesOfRun({corner, part.rows}, shifts));
  } else {
    std::vector<FloatSizes> sizes(part.cols);
    SizesOfColumns(corner, part.rows, entries.cols(), shifts, sizes);
    for (size_t j = 0; j < part.cols; ++j) tallies[j].Add(sizes[j]);
  }
  return true;
}

// Gives each line's entries, in order, to the tally that start(line) makes, then calls
// finish(line, tally). Lines go in strips, narrow enough for their tallies to stay in the cache, or
// wide enough to be read well from a disk. Each thread takes a strip, a stretch at a time, so that
// the pass can be interrupted.
template <typename Start, typename Finish>
void TallyLines(const LineSurvey& survey, Start start, Finish finish) {
  const MatrixSource matrix = survey.matrix;
  if (matrix.rows() == 0 || matrix.cols() == 0) return;
  const bool by_row = survey.lines == Lines::kRows;
  const size_t lines = survey.count();
  const size_t length = survey.length();
  // Each thread would read windows of its own from a disk, for which the budget has no room.
  ThreadTeam team(matrix.loaded() != nullptr ? ThreadsForPass(lines * length, survey.threads) : 1);
  constexpr size_t kNarrowest = 32;  // Or threads would contend for the tallies' cache lines.
  const size_t widest = matrix.loaded() != nullptr ? 512 : 2048;
  const size_t strip = std::clamp<size_t>(CeilDiv(lines, team.size()), kNarrowest, widest);
  const size_t stretch = std::bit_ceil((size_t{1} << 22) / strip);
  using Tally = decltype(start(0));
  std::vector<Tally> tallies;
  for (size_t first = 0; first < lines; first += tallies.size()) {
    const size_t end = std::min(lines, first + strip * team.size());
    tallies.clear();
    for (size_t line = first; line < end; ++line) tallies.push_back(start(line));
    const auto tally = [&](const Area& part, const Window& window) {
      Tally* const of_part = &tallies[(by_row ? part.top : part.left) - first];
      if constexpr (std::is_same_v<Tally, SizeTally>) {
        if (TallyFloats(survey, part, window, of_part)) return;
      }
      if (by_row) return TallyRows(part, window, of_part);
      TallyColumns(part, window, survey.row_shifts, of_part);
    };
    for (size_t from = 0; from < length; from += stretch) {
      InterruptionPoint();
      team.ForEach(CeilDiv(end - first, strip), [&](size_t i) {
        const size_t line = first + i * strip;
        const size_t width = std::min(strip, end - line);
        const size_t along = std::min(stretch, length - from);
        matrix.Scan(by_row ? Area{line, from, width, along} : Area{from, line, along, width},
                    tally);
      });
    }
    for (size_t line = first; line < end; ++line) finish(line, tallies[line - first]);
  }
}

// Names the first such entry, row by row, in whatever order the matrix is scanned.
absl::Status RefuseNonFinite(MatrixSource matrix) {
  size_t first = SIZE_MAX;
  bool infinite = false;
  matrix.Scan(matrix.whole(), [&](const Area& part, const Window& window) {
    VisitBinaries(*window.entries, [&](auto entry) {
      for (size_t i = part.top; i < part.bottom(); ++i) {
        for (size_t j = part.left; j < part.right(); ++j) {
          if (i * matrix.cols() + j > first) return;
          const Binary number = entry(window.IndexOf(i, j));
          if (number.finite) continue;
          first = i * matrix.cols() + j;
          infinite = std::has_single_bit(number.mantissa);
        }
      }
    });
  });
  return InvalidArgument("the entry at row ", first / matrix.cols() + 1, ", column ",
                         first % matrix.cols() + 1, " is ", infinite ? "infinite" : "NaN",
                         ". Replace it with a finite number");
}

// Magnitudes are counted in bins, eight to a power of two, from 2^(level + 1) downwards.
constexpr int kBins = 8 * 24;

double BinFloor(int bin) { return std::ldexp(15 - bin % 8, -3 - bin / 8); }

struct BinTally {
  [[gnu::always_inline]] void Add(const Binary& entry) {
    if (entry.mantissa == 0) return;
    const auto leading = static_cast<int>(entry.mantissa << (64 - entry.width()) >> 60);
    ++counts[std::min(8 * (level + 1 - entry.top()) + 15 - leading, kBins)];
  }

  int level = 0;
  std::array<uint32_t, kBins + 1> counts = {};
};

// For each bin, how many entries reach its floor in every line that is not all zeros.
std::array<size_t, kBins> LeastCounts(const LineSurvey& survey, size_t length) {
  std::array<size_t, kBins> least = {};
  least.fill(length);
  TallyLines(
      survey, [&](size_t line) { return BinTally{survey.levels[line]}; },
      [&](size_t, const BinTally& tally) {
        if (std::ranges::all_of(tally.counts, [](uint32_t count) { return count == 0; })) return;
        size_t reached = 0;
        for (int bin = 0; bin < kBins; ++bin) {
          reached += tally.counts[bin];
          least[bin] = std::min(least[bin], reached);
        }
      });
  return least;
}

}  // namespace

absl::StatusOr<LineSurvey> SurveyLines(MatrixSource matrix, Lines lines, Level level, int threads,
                                       std::span<const int16_t> row_shifts) {
  LineSurvey survey = {
      .matrix = matrix, .lines = lines, .row_shifts = row_shifts, .threads = threads};
  // An empty matrix may claim billions of lines, and none of them is ever read.
  if (matrix.rows() == 0 || matrix.cols() == 0) return survey;
  survey.levels.resize(survey.count());
  bool finite = true;
  TallyLines(
      survey, [](size_t) { return SizeTally(); },
      [&](size_t line, SizeTally tally) {
        finite = finite && tally.finite;
        if (tally.sum == 0) return;
        int above_top = 0;
        if (level == Level::kLength) {
          std::frexp(std::sqrt(tally.squares * kSumSlack) / kLengthSlack, &above_top);
        }
        const int exponent = tally.top + above_top;
        survey.levels[line] = static_cast<int16_t>(exponent);
        survey.exact_bits = std::max(survey.exact_bits, exponent - tally.low);
        survey.spread = std::max(survey.spread, exponent - tally.least_top + 1);
        survey.peak = std::max(survey.peak, -above_top);
        survey.sum = std::max(survey.sum, tally.sum * kSumSlack * PowerOfTwoOrMore(-above_top));
      });
  if (!finite) return RefuseNonFinite(matrix);
  return survey;
}

// A sum of products is least when the largest of one side meet the smallest of the other.
double LeastOverlap(const LineSurvey& a, const LineSurvey& b) {
  const size_t length = a.length();
  const std::array<size_t, kBins> of_a = LeastCounts(a, length);
  const std::array<size_t, kBins> of_b = LeastCounts(b, length);
  double overlap = 0;
  for (int i = 0; i < kBins; ++i) {
    const size_t first_of_a = i == 0 ? 0 : of_a[i - 1];
    for (int j = 0; j < kBins && first_of_a < of_a[i]; ++j) {
      const size_t first = std::max(first_of_a, length - of_b[j]);
      const size_t last = std::min(of_a[i], length - (j == 0 ? 0 : of_b[j - 1]));
      if (first < last) overlap += static_cast<double>(last - first) * BinFloor(i) * BinFloor(j);
    }
  }
  return overlap / kSumSlack;
}

}  // namespace sdmm
