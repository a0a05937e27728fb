// Rows and columns that are rounded from residues, against the same integers rounded one by one.

#include <NTL/ZZ.h>

#include <algorithm>
#include <random>
#include <vector>

#include "coordinator/numbers/real_product.h"
#include "gtest/gtest.h"

namespace sdmm {
namespace {

constexpr size_t kCount = 1003;
constexpr size_t kWords = 3;

// Of every size, and mostly at or next to a tie between two numbers of that many digits.
NTL::ZZ AwkwardInteger(const NTL::ZZ& largest, int digits, std::mt19937_64& random) {
  const auto pick = [&](int64_t count) { return static_cast<int64_t>(random() % count); };
  NTL::ZZ value = NTL::conv<NTL::ZZ>(random() >> (63 - digits) | 1) << pick(NTL::NumBits(largest));
  value += (pick(3) - 1) * NTL::power2_ZZ(pick(2) * pick(1 + NTL::NumBits(value) / 2));
  if (pick(20) == 0) value = NTL::conv<NTL::ZZ>(pick(3));
  if (pick(20) == 0) value = largest - pick(3);
  value %= largest + 1;
  return pick(2) == 0 ? value : -value;
}

void ExpectRoundedAlike(ElementType type, const std::vector<Modulus>& moduli, bool as_column,
                        std::mt19937_64& random) {
  NTL::ZZ all(1);
  for (const Modulus& modulus : moduli) all *= static_cast<int64_t>(modulus.value());
  const bool wide = type == ElementType::kFloat64;
  const size_t rows = as_column ? kCount : 1;
  const size_t cols = kCount / rows;
  ResidueMatrix residues(moduli.size(), kCount);
  std::vector<uint64_t> words(kCount * kWords);
  std::vector<int16_t> levels(kCount);
  for (size_t j = 0; j < kCount; ++j) {
    const NTL::ZZ value = AwkwardInteger(all / 2, wide ? 53 : 24, random);
    for (size_t i = 0; i < moduli.size(); ++i)
      residues(i, j) = value % static_cast<int64_t>(moduli[i].value());
    NTL::BytesFromZZ(reinterpret_cast<unsigned char*>(&words[j * kWords]),
                     value % NTL::power2_ZZ(64 * kWords), 8 * kWords);
    // From below the subnormal numbers to just short of overflow.
    const int most = wide ? 1023 : 127;
    levels[j] = static_cast<int16_t>(most - NTL::NumBits(value) - random() % (2 * most + 60));
  }
  std::vector<ConstResidueView> views;
  views.reserve(moduli.size());
  for (size_t i = 0; i < moduli.size(); ++i)
    views.push_back({residues.view().row(i), rows, cols, cols});
  const std::vector<int16_t> other = {7};
  const RealProduct::Scales scales = {as_column ? levels : other, as_column ? other : levels, 7};
  RealProduct joined(Matrix::Create(type, rows, cols).value(), scales);
  RealProduct one_by_one(Matrix::Create(type, rows, cols).value(), scales);
  joined.Write(moduli, views, 0, 0);
  one_by_one.WriteExact(words, kWords);
  EXPECT_EQ(joined.underflow_error(), one_by_one.underflow_error());
  EXPECT_TRUE(
      std::ranges::equal(joined.Finish().value().bytes(), one_by_one.Finish().value().bytes()));
}

TEST(FastReals, GiveTheSameBitsAtTiesAndAtTheEndsOfTheRange) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 240; ++trial) {
    SCOPED_TRACE(trial);
    std::vector<Modulus> moduli;
    while (std::ssize(moduli) <= trial % 3) {
      const int bits = trial % 5 < 3 ? 50 : 20 + static_cast<int>(random() % 31);
      const auto start = static_cast<int64_t>((uint64_t{1} << bits) - 4096 - random() % (1 << 18));
      moduli.push_back(
          Modulus::Create(NTL::conv<uint64_t>(NTL::NextPrime(NTL::ZZ(start)))).value());
    }
    ExpectRoundedAlike(trial % 2 == 0 ? ElementType::kFloat64 : ElementType::kFloat32, moduli,
                       trial % 7 == 0, random);
  }
}

}  // namespace
}  // namespace sdmm
