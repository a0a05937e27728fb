#include <bit>
#include <cfloat>
#include <cmath>
#include <random>

#include "coordinator/numbers/real_precision.h"
#include "gtest/gtest.h"
#include "tests/numbers/exact_reals.h"
#include "tests/numbers/run_codec.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

absl::StatusOr<Codec::Result> DotProduct(const std::vector<double>& a, const std::vector<double>& b,
                                         const NumberOptions& options = {}) {
  return RunCodec(MatrixOf(1, a.size(), a), MatrixOf(b.size(), 1, b), options);
}

double OnlyEntry(const absl::StatusOr<Codec::Result>& result) {
  return result.value().product.values<double>()[0];
}

template <typename T>
void ExpectTheProcessorsRounding(int reach, std::mt19937_64& random) {
  for (int trial = 0; trial < 600; ++trial) {
    const Matrix a = RandomReals(ElementTypeOf<T>(), 1, 1, -reach, reach, 0, random);
    const Matrix b = RandomReals(ElementTypeOf<T>(), 1, 1, -reach, reach, 0, random);
    const T expected = a.values<T>()[0] * b.values<T>()[0];
    const auto result = RunCodec(a, b);
    if (std::isinf(expected)) {
      EXPECT_ERROR(result, kInvalidArgument, "overflows");
    } else {
      ASSERT_EQ(result.value().product.values<T>()[0], expected) << trial;
    }
  }
}

TEST(RealLimits, OneTermRoundsAsTheProcessorDoes) {
  std::mt19937_64 random(9);
  ExpectTheProcessorsRounding<float>(130, random);
  ExpectTheProcessorsRounding<double>(1030, random);
}

TEST(RealLimits, TiesGoToEvenUnlessAnyLowerBitIsSet) {
  const NumberOptions exact = {.fields = 8};
  EXPECT_EQ(OnlyEntry(DotProduct({1, 0x1p-53}, {1, 1}, exact)), 1);
  EXPECT_EQ(OnlyEntry(DotProduct({1 + 0x1p-52, 0x1p-53}, {1, 1}, exact)), 1 + 0x1p-51);
  for (int lower = 54; lower < 300; lower += 5) {
    EXPECT_EQ(OnlyEntry(DotProduct({1, 0x1p-53, std::ldexp(1, -lower)}, {-1, -1, -1}, exact)),
              -1 - 0x1p-52);
  }
}

TEST(RealLimits, TheLargestRealIsKeptAndTheNextIsRefused) {
  EXPECT_EQ(OnlyEntry(DotProduct({DBL_MAX, DBL_MAX, DBL_MAX}, {1, 1, -1})), DBL_MAX);
  EXPECT_EQ(OnlyEntry(DotProduct({DBL_MAX, 0x1p969}, {1, 1}, {.fields = 2})), DBL_MAX);
  EXPECT_ERROR(DotProduct({DBL_MAX, 0x1p970}, {1, 1}, {.fields = 2}), kInvalidArgument,
               "row 1, column 1 overflows float64");
  EXPECT_ERROR(RunCodec(MatrixOf<float>(2, 1, {1, 1e30F}), MatrixOf<float>(1, 2, {1e30F, 1})),
               kInvalidArgument, "row 2, column 1 overflows float32. Save A or B as float64");
}

TEST(RealLimits, SubnormalsAreExactOrComeWithAWarning) {
  const auto exact = DotProduct({DBL_TRUE_MIN, 3 * DBL_TRUE_MIN}, {2, 1});
  EXPECT_EQ(OnlyEntry(exact), 5 * DBL_TRUE_MIN);
  EXPECT_THAT(exact->warnings, ElementsAre());
  EXPECT_EQ(OnlyEntry(DotProduct({DBL_TRUE_MIN}, {0x1p1023})), 0x1p-51);
  EXPECT_EQ(OnlyEntry(DotProduct({DBL_TRUE_MIN}, {0.5})), 0);
  EXPECT_EQ(OnlyEntry(DotProduct({DBL_TRUE_MIN}, {0.51})), DBL_TRUE_MIN);
  EXPECT_EQ(OnlyEntry(DotProduct({DBL_MIN}, {1 - 0x1p-53})), DBL_MIN);
  const auto lost = DotProduct({1e-200}, {1e-200});
  EXPECT_EQ(OnlyEntry(lost), 0);
  EXPECT_GE(lost->error_bound, 1);
  EXPECT_THAT(lost->warnings, ElementsAre(HasSubstr("underflow float64")));
}

TEST(RealLimits, ZerosAndEmptySumsGivePositiveZero) {
  for (const auto& result : {DotProduct({0, -0.0}, {-1e300, 1e-300}), DotProduct({}, {}),
                             DotProduct({0, 0}, {0, 0}), DotProduct({0.1, 0.1}, {-0.3, 0.3})}) {
    EXPECT_EQ(std::bit_cast<uint64_t>(OnlyEntry(result)), 0);
    EXPECT_THAT(result->warnings, ElementsAre());
  }
}

TEST(RealLimits, BeyondTheCapAWarningGivesTheBoundAndFieldsLiftIt) {
  const Matrix a = MatrixOf<double>(1, 2, {1e-300, 1});
  const Matrix b = MatrixOf<double>(2, 1, {1, 1e-300});
  EXPECT_EQ(PrimesOf(a, b), kMostPrimesForReals);
  const Codec::Result capped = RunCodec(a, b).value();
  EXPECT_TRUE(IsWithin(capped.error_bound, capped.product, a, b));
  EXPECT_THAT(capped.warnings, ElementsAre(HasSubstr("limit of 20 primes: the error bound is")));
  const auto lifted = RunCodec(a, b, {.fields = 43});
  EXPECT_EQ(OnlyEntry(lifted), 2e-300);
  EXPECT_THAT(lifted->warnings, ElementsAre());
}

TEST(RealLimits, FixedOptionsMakeThePrimesIndependentOfTheEntries) {
  std::mt19937_64 random(10);
  for (const NumberOptions& options : {NumberOptions{.precision = 23},
                                       {.precision = 24},
                                       {.fields = 4},
                                       {.precision = 30, .fields = 5}}) {
    const int planned = PrimesOf(MatrixOf<double>(0, 4, {}), MatrixOf<double>(4, 0, {}), options);
    EXPECT_EQ(planned, options.fields != 0 ? options.fields : options.precision - 22);
    for (const int reach : {0, 400}) {
      const Matrix square = RandomReals(ElementType::kFloat64, 4, 4, -reach, reach, 0, random);
      EXPECT_EQ(PrimesOf(square, square, options), planned);
    }
  }
  EXPECT_ERROR(DotProduct({1}, {1}, {.precision = 53, .fields = 2}), kInvalidArgument,
               "takes 3 primes");
}

TEST(RealLimits, PrecisionCountsBitsFromTheLargestEntryOfALine) {
  const auto result = DotProduct({15, 2.4, 0.4}, {1, 1, 1}, {.precision = 4});
  EXPECT_EQ(OnlyEntry(result), 17);
  EXPECT_THAT(result->warnings, ElementsAre(HasSubstr("--precision 4 limits the accuracy")));
}

TEST(RealLimits, NanAndInfinityAreRefusedWithTheirPosition) {
  EXPECT_ERROR(DotProduct({1, NAN}, {1, 1}), kInvalidArgument,
               "A: the entry at row 1, column 2 is NaN");
  EXPECT_ERROR(DotProduct({0, 0}, {1, -INFINITY}), kInvalidArgument,
               "B: the entry at row 2, column 1 is infinite");
}

}  // namespace
}  // namespace sdmm
