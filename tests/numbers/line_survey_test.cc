#include "coordinator/numbers/line_survey.h"

#include <bit>
#include <cmath>
#include <limits>
#include <random>

#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// Zeros, powers of two, subnormals and ordinary numbers, with exponent fields below `fields`.
float AnyFloat(uint32_t fields, std::mt19937_64& random) {
  if (random() % 8 == 0) return 0;
  const uint32_t mantissa = random() % (1 << 23) >> (random() % 24) << (random() % 24) & 0x7fffff;
  return std::bit_cast<float>(
      static_cast<uint32_t>(random() % 2 << 31 | random() % fields << 23 | mantissa));
}

TEST(LineSurvey, OfFloat32IsThatOfTheSameNumbersInFloat64) {
  std::mt19937_64 random(3);
  for (int trial = 0; trial < 600; ++trial) {
    const size_t rows = 1 + random() % 90;
    const size_t cols = trial % 5 == 0 ? 1 : 1 + random() % 90;
    Matrix narrow = Matrix::Create(ElementType::kFloat32, rows, cols).value();
    Matrix wide = Matrix::Create(ElementType::kFloat64, rows, cols).value();
    const uint32_t fields = std::array{1, 4, 255}[random() % 3];
    for (size_t i = 0; i < rows * cols; ++i)
      wide.values<double>()[i] = narrow.values<float>()[i] = AnyFloat(fields, random);
    const Lines lines = trial % 2 == 0 ? Lines::kColumns : Lines::kRows;
    const Level level = random() % 2 == 0 ? Level::kLength : Level::kLargest;
    std::vector<int16_t> shifts(lines == Lines::kColumns && trial % 3 != 0 ? rows : 0);
    const int most = std::array{5, 300, 1100}[random() % 3];
    for (int16_t& shift : shifts)
      shift = static_cast<int16_t>(std::uniform_int_distribution(-most, most)(random));

    const LineSurvey got = SurveyLines(narrow, lines, level, 1, shifts).value();
    const LineSurvey expected = SurveyLines(wide, lines, level, 1, shifts).value();
    EXPECT_EQ(got.levels, expected.levels) << trial;
    EXPECT_EQ(std::tie(got.exact_bits, got.spread, got.peak),
              std::tie(expected.exact_bits, expected.spread, expected.peak))
        << trial;
    EXPECT_NEAR(got.sum, expected.sum, 1e-12 * expected.sum) << trial;
  }
}

TEST(LineSurvey, FindsAFloat32ThatIsNotFiniteInEitherLane) {
  for (const auto& [rows, cols] : {std::pair<size_t, size_t>{41, 1}, {41, 37}}) {
    for (const size_t index : {size_t{0}, rows * cols - 2, rows * cols - 1}) {
      for (const Lines lines : {Lines::kRows, Lines::kColumns}) {
        Matrix matrix = Matrix::Create(ElementType::kFloat32, rows, cols).value();
        matrix.values<float>()[index] = std::numeric_limits<float>::quiet_NaN();
        EXPECT_ERROR(SurveyLines(matrix, lines, Level::kLength), kInvalidArgument, "is NaN");
        matrix.values<float>()[index] = -std::numeric_limits<float>::infinity();
        EXPECT_ERROR(SurveyLines(matrix, lines, Level::kLength), kInvalidArgument, "is infinite");
      }
    }
  }
}

}  // namespace
}  // namespace sdmm
