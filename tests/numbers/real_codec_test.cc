#include <algorithm>
#include <cmath>
#include <random>

#include "gtest/gtest.h"
#include "tests/numbers/exact_reals.h"
#include "tests/numbers/run_codec.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

using enum ElementType;

template <typename T>
Matrix Gaussian(size_t rows, size_t cols, std::mt19937_64& random) {
  std::vector<T> values(rows * cols);
  std::normal_distribution<double> normal;
  for (T& value : values) value = static_cast<T>(normal(random));
  return MatrixOf(rows, cols, values);
}

TEST(RealCodec, MeetsTheBoundWhenScalesDifferWithinLines) {
  std::mt19937_64 random(4);
  for (int trial = 0; trial < 300; ++trial) {
    const auto type = static_cast<ElementType>(9 + trial % 3);
    const int reach =
        type == kFloat16 ? 2 : static_cast<int>(random() % (type == kFloat32 ? 50 : 200));
    const int zeros = trial % 2 == 0 ? 0 : static_cast<int>(random() % 100);
    const size_t inner = 1 + random() % (trial % 5 == 0 ? 70 : 6);
    const Matrix a = RandomReals(type, 1 + random() % 5, inner, -reach, reach, zeros, random);
    const Matrix b = RandomReals(type, inner, 1 + random() % 5, -reach / 2, 2, zeros / 2, random);
    ASSERT_TRUE(MeetsClassicalBound(a, b)) << trial;
  }
}

TEST(RealCodec, MeetsTheBoundWithIntegersOfEveryType) {
  std::mt19937_64 random(5);
  for (int trial = 0; trial < 200; ++trial) {
    const Matrix integers = AnyIntegers(1 + random() % 4, 1 + random() % 4, random);
    const ElementType type = integers.element_bytes() < 8 && trial % 2 == 0 ? kFloat32 : kFloat64;
    ASSERT_TRUE(
        MeetsClassicalBound(integers, RandomReals(type, integers.cols(), 2, -30, 30, 10, random)))
        << trial;
    ASSERT_TRUE(
        MeetsClassicalBound(RandomReals(type, 2, integers.rows(), -3, 3, 10, random), integers))
        << trial;
  }
}

TEST(RealCodec, TheStatedBoundHoldsWhateverIsFixedAndHoweverExtremeTheEntries) {
  std::mt19937_64 random(6);
  for (int trial = 0; trial < 400; ++trial) {
    const auto type = static_cast<ElementType>(9 + trial % 3);
    const int most = type == kFloat16 ? 15 : type == kFloat32 ? 127 : 1023;
    const int lowest = -static_cast<int>(random() % (most + 2));
    const int highest = std::min(lowest + static_cast<int>(random() % (trial % 2 ? 4 : most)), 3);
    const size_t inner = 1 + random() % 20;
    const Matrix a = RandomReals(type, 3, inner, lowest, highest, trial % 4 * 10, random);
    const Matrix b = trial % 7 == 0 && type == kFloat64
                         ? AnyIntegers(inner, 2, random)
                         : RandomReals(type, inner, 2, lowest / 2, highest / 2, 0, random);
    NumberOptions options;
    if (trial % 5 < 2) options.precision = 1 + static_cast<int>(random() % 70);
    if (trial % 5 == 2) options.fields = 1 + static_cast<int>(random() % 5);
    const auto result = RunCodec(a, b, options);
    ASSERT_OK(result);
    ASSERT_TRUE(IsWithin(result->error_bound, result->product, a, b)) << trial;
    EXPECT_EQ(result->warnings.empty(),
              result->error_bound <= static_cast<double>(inner) * UnitRoundoff(type));
  }
}

// Every entry rounds the same way by almost half a step, and every term has the same sign.
TEST(RealCodec, TheStatedBoundIsNearlyReached) {
  const std::vector<double> values(64, 1 + 0x1p-10 - 0x1p-30);
  const Matrix a = MatrixOf(1, 64, values);
  const Matrix b = MatrixOf(64, 1, values);
  const Codec::Result result = RunCodec(a, b, {.precision = 10}).value();
  EXPECT_EQ(result.product.values<double>()[0], 64);
  EXPECT_TRUE(IsWithin(result.error_bound, result.product, a, b));
  EXPECT_FALSE(IsWithin(result.error_bound * 0.99, result.product, a, b));
}

// Parallel lines reach the bound on the integer product, whatever their length's leading bits.
TEST(RealCodec, ParallelLinesNeverWrap) {
  for (int step = 0; step < 100; ++step) {
    const std::vector<double> values(1 + step % 3, 1 + step / 99.1);
    const Matrix a = MatrixOf(1, values.size(), values);
    const Matrix b = MatrixOf(values.size(), 1, values);
    for (const int fields : {1, 2}) {
      const Codec::Result result = RunCodec(a, b, {.fields = fields}).value();
      EXPECT_LT(result.error_bound, 1e-6);
      ASSERT_TRUE(IsWithin(result.error_bound, result.product, a, b)) << step;
    }
  }
}

TEST(RealCodec, OrdinaryDataTakesFewPrimes) {
  std::mt19937_64 random(7);
  const auto primes = [&]<typename T>(T, size_t inner) {
    const Matrix a = Gaussian<T>(2, inner, random);
    const Matrix b = Gaussian<T>(inner, 2, random);
    EXPECT_TRUE(MeetsClassicalBound(a, b)) << inner;
    return PrimesOf(a, b);
  };
  EXPECT_EQ(primes(0.0F, 1000), 2);
  EXPECT_EQ(primes(0.0, 1000), 3);
  EXPECT_EQ(primes(0.0, 4096), 3);
  EXPECT_EQ(PrimesOf(Gaussian<float>(256, 256, random), Gaussian<float>(256, 256, random)), 1);
  EXPECT_EQ(PrimesOf(MatrixOf<double>(1, 2, {1.5, -300}), MatrixOf<double>(2, 1, {0.25, 7})), 1);
}

// Equal entries all round the same way, so their errors would add up.
TEST(RealCodec, ConstantLinesGiveTheCorrectlyRoundedProduct) {
  const auto expect_exact = []<typename T>(T value, size_t inner) {
    const std::vector<T> values(inner, value);
    const auto result = RunCodec(MatrixOf(1, inner, values), MatrixOf(inner, 1, values));
    EXPECT_EQ(result.value().product.template values<T>()[0], value * value * static_cast<T>(inner))
        << value << " " << inner;
  };
  for (const size_t inner : {2, 64, 512, 4096}) {  // Powers of two scale exactly.
    for (const double value : {0.1, 1 / 3.0, 1.9999, -7e9 / 3}) {
      expect_exact(value, inner);
      expect_exact(static_cast<float>(value), inner);
    }
  }
}

TEST(RealCodec, MeetsTheBoundOverNarrowPrimes) {
  std::mt19937_64 random(12);
  int narrow = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const ElementType type = trial % 2 == 0 ? kFloat32 : kFloat64;
    const size_t inner = 64 + random() % 200;
    const int reach = trial / 6;
    const Matrix a = RandomReals(type, 2, inner, -reach, reach, trial % 3 * 40, random);
    const Matrix b = RandomReals(trial % 5 == 0 ? kFloat16 : type, inner, 4, -reach, 0, 0, random);
    ASSERT_TRUE(MeetsClassicalBound(a, b)) << trial;
    narrow += Codec::Create(a, b, {}).value()->fields().bits < kMaxModulusBits ? 1 : 0;
  }
  EXPECT_GT(narrow, 30);  // The widest ranges take full primes.
}

TEST(RealCodec, ATinyEntryCostsNothingIfLargeOnesAreSureToMeet) {
  const Matrix a = MatrixOf<double>(1, 3, {1e-300, 0.1, 0.3});
  const Matrix b = MatrixOf<double>(3, 1, {0.7, 0.9, 1e-200});
  EXPECT_TRUE(MeetsClassicalBound(a, b));
  EXPECT_EQ(PrimesOf(a, b), 3);
}

TEST(RealCodec, SurvivesHeavyCancellation) {
  const Matrix a = MatrixOf<double>(1, 3, {1e16, 1, -1e16});
  const Matrix b = MatrixOf<double>(3, 1, {1, 1, 1});
  EXPECT_EQ(RunCodec(a, b).value().product.values<double>()[0], 1);
}

TEST(RealCodec, ColumnsBeyondTheFirstStripHaveTheirOwnScales) {
  std::mt19937_64 random(8);
  EXPECT_TRUE(MeetsClassicalBound(RandomReals(kFloat64, 1, 1, 0, 0, 0, random),
                                  RandomReals(kFloat64, 1, 1100, -900, 900, 5, random)));
}

// Blocks under four entries wide take the scalar path.
TEST(RealCodec, VectorAndScalarResiduesAgree) {
  constexpr size_t kSize = 13;
  std::mt19937_64 random(11);
  for (int trial = 0; trial < 220; ++trial) {
    // Every other prime is the least that the vector path takes for this precision.
    const int width = std::clamp(1 + trial / 2 - 48, 25, kMaxModulusBits);
    uint64_t prime = trial % 4 < 2 ? Modulus::Largest().value() : uint64_t{1} << (width - 1);
    while (!IsPrime(prime)) ++prime;
    const Modulus modulus = *Modulus::Create(prime);
    const int centre = trial % 3 == 0 ? static_cast<int>(random() % 1900) - 1000 : 0;
    const Matrix x = RandomReals(trial % 2 == 0 ? kFloat64 : kFloat32, kSize, kSize,
                                 centre - trial / 3, centre, 10, random);
    const auto codec = Codec::Create(x, x, {.precision = 1 + trial / 2}).value();
    for (const auto read : {&Codec::ReadA, &Codec::ReadB}) {
      ResidueMatrix whole(kSize, kSize);
      ResidueMatrix narrow(kSize, kSize);
      (*codec.*read)(modulus, 0, 0, whole.view());
      for (size_t j = 0; j < kSize; ++j)
        (*codec.*read)(modulus, 0, j, narrow.view().Block(0, j, kSize, 1));
      ASSERT_TRUE(std::ranges::equal(whole.words(), narrow.words())) << trial;
    }
  }
}

TEST(RealCodec, TheResultTypeIsNumPys) {
  const auto type_of = [](ElementType a, ElementType b) {
    return RunCodec(*Matrix::Create(a, 1, 1, 16), *Matrix::Create(b, 1, 1)).value().product.type();
  };
  EXPECT_EQ(type_of(kFloat16, kFloat16), kFloat16);
  EXPECT_EQ(type_of(kUint8, kFloat16), kFloat16);
  EXPECT_EQ(type_of(kFloat16, kInt16), kFloat32);
  EXPECT_EQ(type_of(kFloat32, kUint16), kFloat32);
  EXPECT_EQ(type_of(kFloat32, kInt32), kFloat64);
  EXPECT_EQ(type_of(kFloat16, kFloat64), kFloat64);
  EXPECT_EQ(type_of(kWideInteger, kFloat16), kFloat64);
}

}  // namespace
}  // namespace sdmm
