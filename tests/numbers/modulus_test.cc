#include <NTL/mat_ZZ.h>

#include <random>
#include <sstream>
#include <string>

#include "common/base/limits.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/user_modulus.h"
#include "gtest/gtest.h"
#include "tests/numbers/run_codec.h"
#include "tests/support/oracle.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

void ExpectProductsModulo(const NTL::ZZ& modulus, bool direct, std::mt19937_64& random) {
  for (int trial = 0; trial < 12; ++trial) {
    const Matrix a = AnyIntegers(1 + random() % 5, 1 + random() % 5, random);
    const Matrix b = AnyIntegers(a.cols(), 1 + random() % 5, random);
    NTL::mat_ZZ expected = IntegersOf(a) * IntegersOf(b);
    for (int i = 0; i < expected.NumRows(); ++i) {
      for (NTL::ZZ& entry : expected[i]) entry %= modulus;
    }
    const auto result = RunCodec(a, b, {.modulus = modulus}, direct);
    ASSERT_OK(result);
    ASSERT_EQ(IntegersOf(result->product), expected) << modulus;
    if (NTL::NumBits(modulus - 1) <= 64) {
      EXPECT_NE(result->product.type(), ElementType::kWideInteger);
    }
  }
}

TEST(UserModulus, EverySizeWorksThroughTheIntegers) {
  std::mt19937_64 random(2);
  for (const int bits : {2, 8, 25, 32, 50, 61, 63, 64, 65, 127, 128, 129, 255, 256}) {
    const NTL::ZZ power = NTL::power2_ZZ(bits);
    for (const NTL::ZZ& modulus : {power - 2, power - 1, power, power / 2 + 1}) {
      ExpectProductsModulo(modulus, false, random);
    }
  }
  ExpectProductsModulo(NTL::conv<NTL::ZZ>(kLargestPrime), false,
                       random);  // Also one of the job's primes.
}

TEST(UserModulus, TheLargestServesAnyEntriesAndAnyLength) {
  const NTL::ZZ modulus = NTL::power2_ZZ(kMaxUserModulusBits);
  EXPECT_LE(PrimesFor(NTL::sqr(modulus) * static_cast<int64_t>(kMaxDimension)), kMaxPrimes);
  const NTL::mat_ZZ a = NTL::diag(1, -NTL::power(NTL::ZZ(3), 10000));
  const NTL::mat_ZZ b = NTL::diag(1, NTL::power(NTL::ZZ(7), 5000));
  const auto result = RunCodec(IntegerMatrix(ElementType::kWideInteger, a),
                               IntegerMatrix(ElementType::kWideInteger, b), {.modulus = modulus});
  ASSERT_OK(result);
  EXPECT_EQ(IntegersOf(result->product)[0][0], a[0][0] * b[0][0] % modulus);
}

TEST(UserModulus, MemoryIsAskedForRemaindersWiderThanTheSums) {
  const Matrix a = MatrixOf<int8_t>(3, 1, {-1, -2, -3});
  const Matrix b = MatrixOf<int8_t>(1, 1, {1});
  const NumberOptions options = {.modulus = NTL::power2_ZZ(255) - 19};
  EXPECT_EQ(Codec::Create(a, b, options).value()->wide_bytes() + 3 * sizeof(uint64_t),
            RunCodec(a, b, options).value().product.bytes().size());
}

TEST(UserModulus, IsReadFromDecimalDigitsAlone) {
  const auto decimal = [](const NTL::ZZ& value) { return (std::ostringstream() << value).str(); };
  const NTL::ZZ most = NTL::power2_ZZ(kMaxUserModulusBits);
  EXPECT_EQ(ParseUserModulus(decimal(most)).value(), most);
  EXPECT_EQ(ParseUserModulus(" +007\n").value(), NTL::ZZ(7));
  EXPECT_EQ(ParseUserModulus("").value(), NTL::ZZ(0));
  for (const std::string& text :
       std::vector<std::string>{" ", "0", "1", "-7", "7x", "1e9", "1 2", decimal(most + 1),
                                decimal(most * 10), std::string(4'000'000, '9')}) {
    EXPECT_ERROR(ParseUserModulus(text), kInvalidArgument, "from 2 to 2^6144");
  }
}

TEST(UserModulus, APrimeWorksDirectly) {
  std::mt19937_64 random(3);
  for (const uint64_t prime : {uint64_t{2}, uint64_t{3}, uint64_t{65537}, kLargestPrime}) {
    ExpectProductsModulo(NTL::conv<NTL::ZZ>(prime), true, random);
  }
}

TEST(UserModulus, OnlyPrimesThatFitTheKernelsAreDirect) {
  const Matrix one = MatrixOf<int64_t>(1, 1, {1});
  for (const NTL::ZZ& modulus : {NTL::ZZ(4), NTL::ZZ(561), NTL::power2_ZZ(61) - 1,
                                 NTL::power2_ZZ(64), NTL::power2_ZZ(64) + 13}) {
    EXPECT_ERROR(RunCodec(one, one, {.modulus = modulus}, true), kNotFound, "no direct modulus");
  }
}

TEST(UserModulus, RefusesWhatIsOutOfRangeAndReals) {
  const Matrix one = MatrixOf<int64_t>(1, 1, {1});
  EXPECT_ERROR(RunCodec(one, one, {.modulus = NTL::ZZ(1)}), kInvalidArgument, "from 2 to 2^6144");
  EXPECT_ERROR(RunCodec(one, one, {.modulus = NTL::power2_ZZ(6144) + 1}), kInvalidArgument,
               "from 2 to 2^6144");
  EXPECT_ERROR(RunCodec(one, MatrixOf<float>(1, 1, {1}), {.modulus = NTL::ZZ(7)}), kInvalidArgument,
               "B holds float32");
}

}  // namespace
}  // namespace sdmm
