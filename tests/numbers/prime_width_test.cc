#include "coordinator/numbers/prime_width.h"

#include <NTL/mat_ZZ.h>

#include <limits>
#include <map>
#include <random>
#include <vector>

#include "gtest/gtest.h"
#include "tests/numbers/exact_reals.h"
#include "tests/numbers/run_codec.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

Fields FieldsOf(const Matrix& a, const Matrix& b, const NumberOptions& options = {}) {
  return Codec::Create(a, b, options).value()->fields();
}

TEST(PrimeWidth, FollowsTheTypesAndTheInnerDimension) {
  using enum ElementType;
  const auto bits = [](ElementType a, ElementType b, size_t inner, int count) {
    return FieldsFor({a, b, 1, inner, 1}, count).bits;
  };
  EXPECT_EQ(bits(kInt8, kInt8, 1, 1), kNarrowestPrimeBits);
  EXPECT_EQ(bits(kInt8, kInt8, 4096, 1), 27);  // Sums are from 2^19 - 2^26 to 2^26.
  EXPECT_EQ(bits(kUint8, kUint8, 4096, 1), 28);
  EXPECT_EQ(bits(kInt16, kInt16, 4096, 1), 44);
  EXPECT_EQ(bits(kInt32, kInt32, 4096, 1), 50);
  EXPECT_EQ(bits(kInt32, kInt32, 4096, 2), 38);
  EXPECT_EQ(bits(kFloat32, kFloat32, 200'000, 2), 34);
  EXPECT_EQ(bits(kFloat64, kFloat64, 4096, 3), 40);
  for (const int count : {1, 2, 3, 4, 5}) {
    for (const ElementType type : {kInt64, kUint64, kWideInteger}) {
      EXPECT_EQ(bits(kInt8, type, 100, count), 50);
      EXPECT_EQ(bits(kFloat64, type, 100, count), bits(kFloat64, kFloat64, 100, count));
    }
  }
}

TEST(PrimeWidth, IsTheSameForAnyEntriesThatTakeAsManyPrimes) {
  std::mt19937_64 random(1);
  constexpr size_t kInner = 100;
  std::map<int, int> of_reals;
  std::map<int, int> of_integers;
  for (int reach = 0; reach < 32; ++reach) {
    const auto reals = [&](size_t rows, size_t cols) {
      return RandomReals(ElementType::kFloat64, rows, cols, -reach, reach, 3 * reach, random);
    };
    const Fields real = FieldsOf(reals(2, kInner), reals(kInner, 2));
    EXPECT_EQ(of_reals.emplace(real.count, real.bits).first->second, real.bits);
    const std::vector<int32_t> values(kInner, INT32_MAX >> reach);
    const Fields whole = FieldsOf(MatrixOf(1, kInner, values), MatrixOf(kInner, 1, values));
    EXPECT_EQ(of_integers.emplace(whole.count, whole.bits).first->second, whole.bits);
  }
  EXPECT_GT(of_reals.size(), 2);
  EXPECT_EQ(of_integers.size(), 2);
}

// The lengths are on both sides of each step in the width.
template <typename A, typename B>
void ExpectTheLargestSumsToFit() {
  for (const size_t inner : {1, 127, 128, 514, 515, 516, 1023, 1024, 1027, 1028}) {
    const std::vector<A> row(
        inner, std::is_signed_v<A> ? std::numeric_limits<A>::min() : std::numeric_limits<A>::max());
    std::vector<B> columns(2 * inner, std::numeric_limits<B>::min());
    for (size_t i = 0; i < inner; ++i) columns[2 * i] = std::numeric_limits<B>::max();
    const Matrix a = MatrixOf(1, inner, row);
    const Matrix b = MatrixOf(inner, 2, columns);
    NTL::mat_ZZ expected = IntegersOf(a) * IntegersOf(b);
    ASSERT_EQ(IntegersOf(RunCodec(a, b).value().product), expected) << inner;
    const NumberOptions options = {.modulus = NTL::power2_ZZ(70) + 1};
    for (NTL::ZZ& entry : expected[0]) entry %= options.modulus;
    ASSERT_EQ(IntegersOf(RunCodec(a, b, options).value().product), expected) << inner;
  }
}

TEST(PrimeWidth, TheLargestSumsOfEachTypeFit) {
  ExpectTheLargestSumsToFit<int8_t, int8_t>();
  ExpectTheLargestSumsToFit<uint8_t, uint8_t>();
  ExpectTheLargestSumsToFit<uint8_t, int16_t>();
  ExpectTheLargestSumsToFit<int16_t, int16_t>();
  ExpectTheLargestSumsToFit<int32_t, uint16_t>();
  ExpectTheLargestSumsToFit<int32_t, int32_t>();
  ExpectTheLargestSumsToFit<uint32_t, uint32_t>();
}

TEST(PrimeWidth, FieldsAndPrecisionKeepTheFullWidth) {
  const Matrix bytes = MatrixOf<int8_t>(1, 1, {1});
  EXPECT_EQ(FieldsOf(bytes, bytes, {.fields = 1}), Fields{1});
  EXPECT_EQ(FieldsOf(bytes, bytes, {.precision = 8}), Fields{1});
  const std::vector<double> tenths(100, 0.1);
  const Matrix a = MatrixOf(1, 100, tenths);
  const Matrix b = MatrixOf(100, 1, tenths);
  EXPECT_EQ(FieldsOf(a, b, {.fields = 3}), Fields{3});
  EXPECT_EQ(FieldsOf(a, b, {.precision = 53}), Fields{3});
}

}  // namespace
}  // namespace sdmm
