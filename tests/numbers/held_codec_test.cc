// Held matrices and their factors, with NTL in the workers' place.

#include "coordinator/numbers/held_codec.h"

#include <array>
#include <cmath>
#include <set>

#include "common/base/status.h"
#include "tests/numbers/exact_reals.h"
#include "tests/numbers/run_codec.h"
#include "tests/support/oracle.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

struct HeldOutcome : ProductAssembler::Result {
  int limbs = 0;
};

// Uses the smallest primes that are allowed, and tiles that cut through a column's limbs.
absl::StatusOr<HeldOutcome> MultiplyByHeld(const HeldOperand& held, bool transposed,
                                           const Matrix& b) {
  SDMM_ASSIGN_OR_RETURN(const auto codec, HeldCodec::Create(held, transposed, b, [](uint64_t) {
                          return absl::OkStatus();
                        }));
  std::vector<Modulus> moduli;
  std::vector<ResidueMatrix> shares;
  for (uint64_t prime = PrimeFloor(held.primes()); std::ssize(moduli) < held.primes();) {
    if (!IsPrime(++prime)) continue;
    moduli.push_back(*Modulus::Create(prime));
    ResidueMatrix f(held.matrix().rows(), held.matrix().cols());
    held.Read(moduli.back(), 0, 0, f.view());
    ResidueMatrix turned(f.cols(), f.rows());
    for (size_t i = 0; i < f.words().size(); ++i) turned(i % f.cols(), i / f.cols()) = f.words()[i];
    shares.push_back(transposed ? std::move(turned) : std::move(f));
  }
  constexpr size_t kTile = 7;
  const size_t cols = b.cols() * codec->limbs();
  for (size_t left = 0; left < cols; left += kTile) {
    std::vector<ResidueMatrix> products;
    std::vector<ConstResidueView> views;
    for (size_t i = 0; i < moduli.size(); ++i) {
      ResidueMatrix g(b.rows() + 1, std::min(kTile, cols - left));
      std::ranges::fill(g.words(), 1);
      codec->Read(moduli[i], 0, left, g.view());
      EXPECT_EQ(g(b.rows(), 0), 0) << "padding";
      products.push_back(
          NtlProduct(moduli[i], shares[i].view(), g.view().Block(0, 0, b.rows(), g.cols())));
      views.push_back(products.back().view());
    }
    codec->Write(moduli, views, 0, left);
  }
  SDMM_ASSIGN_OR_RETURN(ProductAssembler::Result result, codec->Finish());
  return HeldOutcome{std::move(result), codec->limbs()};
}

Matrix Oriented(const Matrix& a, bool transposed) {
  return transposed ? *a.Transposed() : *a.Transposed()->Transposed();
}

TEST(HeldCodec, IntegersOfAnySizeAreExactOnBothSides) {
  std::mt19937_64 random(1);
  int most_limbs = 0;
  for (int trial = 0; trial < 300; ++trial) {
    SCOPED_TRACE(trial);
    const Matrix a = AnyIntegers(1 + random() % 9, 1 + random() % 9, random);
    NTL::ZZ modulus;
    if (trial % 3 == 0) modulus = 2 + NTL::conv<NTL::ZZ>(random() >> random() % 64);
    if (trial % 6 == 0) modulus = NTL::power(modulus, 1 + trial % 7);
    const auto held = HeldOperand::Create(a, {.modulus = modulus});
    ASSERT_OK(held);
    for (const bool transposed : {false, true}) {
      const Matrix b = AnyIntegers(transposed ? a.rows() : a.cols(), 1 + random() % 3, random);
      const auto outcome = MultiplyByHeld(**held, transposed, b);
      ASSERT_OK(outcome);
      NTL::mat_ZZ expected = IntegersOf(Oriented(a, transposed)) * IntegersOf(b);
      for (long i = 0; trial % 3 == 0 && i < expected.NumRows(); ++i) {
        for (NTL::ZZ& entry : expected[i]) entry %= modulus;
      }
      EXPECT_EQ(IntegersOf(outcome->product), expected);
      most_limbs = std::max(most_limbs, outcome->limbs);
    }
  }
  EXPECT_GT(most_limbs, 3);
}

// Equal entries of the largest size make every limb as long as it can be.
TEST(HeldCodec, TheLargestEntriesDoNotOverflowThePrimes) {
  for (const size_t inner : {1, 2, 4, 5, 16, 64, 1024}) {
    for (int bits = 1; bits < 64; ++bits) {
      const auto most = static_cast<int64_t>((uint64_t{1} << bits) - 1);
      const Matrix a = MatrixOf<int64_t>(1, inner, std::vector(inner, -most));
      const Matrix b =
          MatrixOf<int64_t>(inner, 1, std::vector<int64_t>(inner, INT64_MAX >> bits % 40));
      const auto outcome = MultiplyByHeld(**HeldOperand::Create(a, {}), false, b);
      ASSERT_OK(outcome);
      ASSERT_EQ(IntegersOf(outcome->product), IntegersOf(a) * IntegersOf(b))
          << inner << " " << bits;
    }
  }
}

TEST(HeldCodec, RealsKeepTheClassicalBoundForAFactorOfAnyTypeAndRange) {
  constexpr std::array kTypes = {ElementType::kFloat32, ElementType::kFloat64};
  std::mt19937_64 random(2);
  int most_limbs = 0;
  for (int trial = 0; trial < 400; ++trial) {
    SCOPED_TRACE(trial);
    const auto reals = [&](size_t rows, size_t cols) {
      const ElementType type = kTypes.at(random() % 2);
      const int range = static_cast<int>(random() % (type == ElementType::kFloat64 ? 200 : 30));
      return RandomReals(type, rows, cols, -range, range, random() % 2 == 0 ? 0 : 70, random);
    };
    const auto small_integers = [&](size_t rows, size_t cols) {
      std::vector<int64_t> values(rows * cols);
      for (int64_t& value : values) value = static_cast<int64_t>(random()) >> random() % 64;
      return MatrixOf(rows, cols, values);
    };
    const size_t rows = 1 + random() % 20;
    const size_t cols = 1 + random() % 20;
    const Matrix a = trial % 5 == 0 ? small_integers(rows, cols) : reals(rows, cols);
    const auto held = HeldOperand::Create(a, {});
    ASSERT_OK(held);
    for (const bool transposed : {false, true}) {
      const size_t inner = transposed ? rows : cols;
      const Matrix b = trial % 5 == 1 ? small_integers(inner, 2) : reals(inner, 2);
      const auto outcome = MultiplyByHeld(**held, transposed, b);
      ASSERT_OK(outcome);
      EXPECT_THAT(outcome->warnings, testing::IsEmpty());
      EXPECT_LE(outcome->error_bound,
                static_cast<double>(inner) * UnitRoundoff(outcome->product.type()));
      EXPECT_TRUE(IsWithin(outcome->error_bound, outcome->product, Oriented(a, transposed), b));
      most_limbs = std::max(most_limbs, outcome->limbs);
    }
  }
  EXPECT_GT(most_limbs, 3);
}

TEST(HeldCodec, ConstantLinesGiveTheCorrectlyRoundedProduct) {
  constexpr size_t kSide = 256;
  const Matrix a = MatrixOf(kSide, kSide, std::vector(kSide * kSide, 0.1));
  const auto held = *HeldOperand::Create(a, {});
  for (const bool transposed : {false, true}) {
    const auto outcome =
        MultiplyByHeld(*held, transposed, MatrixOf(kSide, 1, std::vector(kSide, 0.1)));
    EXPECT_EQ(outcome.value().product.values<double>()[0], 0.1 * 0.1 * kSide);
  }
}

TEST(HeldCodec, FieldsAndPrecisionFixThePrimesAndOneLimbAndTheBoundStaysTrue) {
  std::mt19937_64 random(3);
  for (const NumberOptions& options :
       {NumberOptions{.fields = 1}, {.fields = 3}, {.precision = 12}, {.precision = 40}}) {
    std::set<int> primes;
    for (const int range : {0, 5, 60}) {
      const Matrix a = RandomReals(ElementType::kFloat64, 17, 33, -range, range, 0, random);
      const auto held = HeldOperand::Create(a, options);
      ASSERT_OK(held);
      primes.insert((*held)->primes());
      for (const bool transposed : {false, true}) {
        const Matrix b =
            RandomReals(ElementType::kFloat64, transposed ? 17 : 33, 2, -range, range, 0, random);
        const auto outcome = MultiplyByHeld(**held, transposed, b);
        ASSERT_OK(outcome);
        EXPECT_EQ(outcome->limbs, 1);
        EXPECT_EQ(outcome->warnings.empty(),
                  outcome->error_bound <= static_cast<double>(b.rows()) * 0x1p-53);
        EXPECT_TRUE(IsWithin(outcome->error_bound, outcome->product, Oriented(a, transposed), b));
      }
    }
    EXPECT_EQ(primes.size(), 1);
  }
}

TEST(HeldCodec, RefusesWhatItCannotMultiply) {
  const Matrix a = MatrixOf<int32_t>(1, 2, {1000, 2000});
  const auto fixed = *HeldOperand::Create(a, {.fields = 1});
  EXPECT_ERROR(MultiplyByHeld(*fixed, false, MatrixOf<int64_t>(2, 1, {INT64_MAX, 1})),
               kInvalidArgument, "--fields");
  EXPECT_ERROR(MultiplyByHeld(*fixed, true, MatrixOf<int64_t>(2, 1, {1, 1})), kInvalidArgument,
               "2x1 matrix by a 2x1");
  EXPECT_ERROR(MultiplyByHeld(*fixed, false, MatrixOf<double>(2, 1, {1, NAN})), kInvalidArgument,
               "NaN");
  EXPECT_ERROR(MultiplyByHeld(**HeldOperand::Create(a, {.modulus = NTL::ZZ(7)}), false,
                              MatrixOf<float>(2, 1, {1, 1})),
               kInvalidArgument, "needs integers");
}

}  // namespace
}  // namespace sdmm
