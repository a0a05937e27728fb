#include "coordinator/coding/privacy_check.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <type_traits>

#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/coding/linear_code.h"
#include "coordinator/schemes/selection.h"
#include "tests/support/oracle.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

using Coalition = std::vector<int>;

static_assert(!std::is_default_constructible_v<LinearCode> &&
              !std::is_constructible_v<LinearCode, CertifiedPoints> &&
              !std::is_default_constructible_v<CertifiedPoints>);

std::vector<uint64_t> PointsFrom(uint64_t first, int count) {
  std::vector<uint64_t> points(count);
  std::iota(points.begin(), points.end(), first);
  return points;
}

std::vector<Coalition> CoalitionsWhere(int shares, size_t size,
                                       const std::function<bool(const Coalition&)>& test) {
  std::vector<Coalition> found;
  Coalition members;
  const std::function<void(int)> extend = [&](int first) {
    if (members.size() == size && test(members)) found.push_back(members);
    for (int next = first; next < shares && members.size() < size; ++next) {
      members.push_back(next);
      extend(next + 1);
      members.pop_back();
    }
  };
  extend(0);
  return found;
}

bool NtlSaysItLeaks(const Modulus& modulus, const std::vector<uint64_t>& points,
                    const Exponents& masks, const Coalition& members) {
  ResidueMatrix view(members.size(), masks.size());
  for (size_t i = 0; i < members.size(); ++i) {
    for (size_t j = 0; j < masks.size(); ++j)
      view(i, j) = modulus.Pow(points[members[i]], masks[j]);
  }
  return NtlRank(modulus, view.view()) < members.size();
}

// For the masks of A in SHIFT(2, 4) at the points 1 to 33.
std::vector<Coalition> ShiftLeaks(uint64_t prime) {
  const Modulus modulus = *Modulus::Create(prime);
  const Exponents masks = {0, 1, 7, 8};
  return CoalitionsWhere(33, 4, [&](const Coalition& members) {
    std::vector<uint64_t> points;
    for (const int member : members) points.push_back(member + 1);
    return FindLeakingCoalition(modulus, points, masks).has_value();
  });
}

TEST(PrivacyCheck, FindsTheKnownLeaksOfShift) {
  EXPECT_EQ(ShiftLeaks(257).size(), 168);
  EXPECT_EQ(ShiftLeaks(65537), (std::vector<Coalition>{{4, 5, 7, 26}, {5, 14, 29, 30}}));
}

TEST(PrivacyCheck, LeakingPointsGetNoVerdict) {
  const Scheme shift = FamilyMember("shift", {5, 3}, 4, 2, 4).value();
  const auto check = [&](uint64_t prime) {
    return CertifiedPoints::Check(shift, *Modulus::Create(prime), PointsFrom(1, 33));
  };
  EXPECT_ERROR(check(257), kFailedPrecondition, "masks of A");
  EXPECT_ERROR(check(65537), kFailedPrecondition, "shares 4, 5, 7, 26 ");
  EXPECT_EQ(check(kLargestPrime).value().privacy(), Privacy::kChecked);
}

TEST(PrivacyCheck, CoversBAndTheSpares) {
  const Modulus modulus = *Modulus::Create(kLargestPrime);
  // x and -x agree on even powers, which only the masks of B are.
  const Scheme scheme = MakeScheme("", "", {}, {{0}, {0}, {1, 2, 3}, {2, 4, 8}}).value();
  std::vector<uint64_t> points = PointsFrom(1, scheme.threshold);
  EXPECT_OK(CertifiedPoints::Check(scheme, modulus, points));
  points.push_back(modulus.Negate(2));
  EXPECT_ERROR(CertifiedPoints::Check(scheme, modulus, points), kFailedPrecondition, "masks of B");
}

TEST(PrivacyCheck, AProofNeedsDistinctPowersOfTheStep) {
  const Modulus modulus = *Modulus::Create(kLargestPrime);
  const Scheme gasp = FamilyMember("gasp", {2, 2}, 2, 1, {}).value();  // C = {4, 6}
  std::vector<uint64_t> points = PointsFrom(1, gasp.threshold);
  EXPECT_EQ(CertifiedPoints::Check(gasp, modulus, points).value().privacy(), Privacy::kProved);
  points[5] = modulus.Negate(points[1]);
  EXPECT_ERROR(CertifiedPoints::Check(gasp, modulus, points), kFailedPrecondition, "shares 1, 5 ");
}

TEST(PrivacyCheck, ThePointZeroLeaks) {
  const Modulus modulus = *Modulus::Create(kLargestPrime);
  for (const int masks : {1, 3}) {
    const Scheme gasp = FamilyMember("gasp", {2, 2}, masks, 1, {}).value();
    const std::vector<uint64_t> points = PointsFrom(0, gasp.threshold);
    EXPECT_EQ(FindLeakingCoalition(modulus, points, gasp.table.c), Coalition{0});
    EXPECT_ERROR(CertifiedPoints::Check(gasp, modulus, points), kFailedPrecondition, "non-zero");
  }
}

TEST(PrivacyCheck, AgreesWithNtlOnEveryCoalition) {
  std::mt19937_64 random(1);
  std::array<int, 2> verdicts = {};
  for (int trial = 0; trial < 600; ++trial) {
    const Modulus modulus = *Modulus::Create(std::array{2, 13, 101, 257, 1009}[trial % 5]);
    Exponents masks(1 + random() % 5);
    int64_t exponent = -1;
    for (int64_t& mask : masks) mask = exponent += 1 + static_cast<int64_t>(random() % 4);
    std::vector<uint64_t> points(masks.size() + random() % 6);
    for (uint64_t& point : points) point = random() % modulus.value();
    if (trial % 2 == 0) {
      const uint64_t ratio = points[0];
      for (size_t i = 0; i < points.size(); ++i) points[i] = modulus.Pow(ratio, i);
    }
    const auto leaks = [&](const Coalition& c) {
      return NtlSaysItLeaks(modulus, points, masks, c);
    };
    const std::optional<Coalition> found = FindLeakingCoalition(modulus, points, masks);
    ASSERT_EQ(!found, CoalitionsWhere(static_cast<int>(points.size()), masks.size(), leaks).empty())
        << trial;
    ASSERT_TRUE(!found || (found->size() <= masks.size() && leaks(*found))) << trial;
    ++verdicts[found ? 1 : 0];
  }
  EXPECT_THAT(verdicts, testing::Each(testing::Gt(100)));
}

TEST(PrivacyCheck, FindsOnePlantedDependencyInALargeField) {
  const Modulus modulus = *Modulus::Create(kLargestPrime);
  std::mt19937_64 random(2);
  for (const Coalition& planted : CoalitionsWhere(9, 4, [](const Coalition&) { return true; })) {
    ResidueMatrix rows = RandomResidues(modulus, 9, 4, random);
    for (int j = 0; j < 4; ++j) {
      rows(planted[0], j) =
          modulus.Add(rows(planted[1], j), modulus.Sub(rows(planted[2], j), rows(planted[3], j)));
    }
    ASSERT_EQ(FindDependentRows(modulus, {rows.words().begin(), rows.words().end()}, 4), planted);
  }
}

}  // namespace
}  // namespace sdmm
