#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/integration/every_scheme.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {

INSTANTIATE_TEST_SUITE_P(, EveryScheme, testing::ValuesIn(kSchemeCases), [](const auto& test) {
  const SchemeCase& scheme = test.param;
  return absl::StrCat(absl::StrReplaceAll(scheme.family, {{"-", "_"}}), "_", scheme.threshold);
});

namespace {

TEST_P(EveryScheme, MatchesNtlForAnyShape) {
  ASSERT_OK(cluster_.AddWorkers(GetParam().shares()));
  const auto client = cluster_.Connect();
  ASSERT_OK(client);

  std::vector<std::array<size_t, 3>> shapes = {{1, 1, 1},   {1, 37, 1},  {41, 1, 23},
                                               {29, 31, 1}, {1, 31, 29}, {30, 60, 30}};
  for (int i = 0; i < 6; ++i)
    shapes.push_back({1 + random_() % 70, 1 + random_() % 70, 1 + random_() % 70});
  for (const auto& [rows, inner, cols] : shapes) {
    SCOPED_TRACE(absl::StrCat(rows, "x", inner, "x", cols));
    // The wider entries need two primes.
    const int bits = rows % 2 == 0 ? 28 : 12;
    const auto [a, b] = GetParam().RandomFactors(rows, inner, cols, bits, random_);
    const auto product = GetParam().Multiply(*client, a, b);
    ASSERT_OK(product);
    EXPECT_EQ(product->matrix.rows(), a.rows());
    EXPECT_EQ(EntriesOf(product->matrix), NtlIntegerProduct(a, b));
    EXPECT_EQ(product->report.scheme(), GetParam().family);
    EXPECT_EQ(product->report.threshold(), GetParam().threshold);
    EXPECT_THAT(product->report.privacy(), testing::AnyOf("proved", "checked"));
  }
}

TEST(Planned, MatchesNtlForAnyShapeAndCollusion) {
  std::mt19937_64 random(2);
  Cluster cluster;
  ASSERT_OK(cluster.AddWorkers(12));
  const auto client = cluster.Connect();
  ASSERT_OK(client);
  for (int i = 0; i < 30; ++i) {
    const Matrix a = RandomIntegers(1 + random() % 90, 1 + random() % 90, 20, random);
    const Matrix b = RandomIntegers(a.cols(), 1 + random() % 90, 20, random);
    v1::JobOptions options;
    options.set_collusion(1 + i % 5);
    const auto product = client->Multiply(a, b, options);
    ASSERT_OK(product);
    EXPECT_EQ(EntriesOf(product->matrix), NtlIntegerProduct(a, b)) << i;
    EXPECT_EQ(product->report.masks(), options.collusion());
  }
}

TEST(Planned, MatricesMayExceedTheMessageLimit) {
  std::mt19937_64 random(3);
  Cluster cluster;
  ASSERT_OK(cluster.AddWorkers(3));
  const auto client = cluster.Connect();
  ASSERT_OK(client);
  // First the inputs and shares are over 4 MiB, then the replies and the product.
  for (const auto& [side, inner] : {std::pair<size_t, size_t>(2, 400'000), {900, 2}}) {
    const Matrix a = RandomIntegers(side, inner, 12, random);
    const Matrix b = RandomIntegers(inner, side, 12, random);
    const auto product = client->Multiply(a, b);
    ASSERT_OK(product);
    EXPECT_TRUE(EntriesOf(product->matrix) == NtlIntegerProduct(a, b)) << side;
  }
}

}  // namespace
}  // namespace sdmm
