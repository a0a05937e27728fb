#include <algorithm>
#include <random>
#include <set>

#include "coordinator/algebra/roots_of_unity.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/coding/privacy_check.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/selection.h"
#include "tests/coding/round_trip.h"
#include "tests/support/oracle.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

std::vector<uint64_t> FirstRoots(const Modulus& modulus, int q, int count) {
  const uint64_t root = RootOfUnity(modulus, q);
  return PowerMatrix(modulus, {&root, 1}, Interval(count));
}

size_t RankSeenBy(const std::vector<int>& coalition, const Modulus& modulus,
                  const std::vector<uint64_t>& points, const Exponents& masks) {
  ResidueMatrix view(coalition.size(), masks.size());
  for (size_t i = 0; i < coalition.size(); ++i) {
    for (size_t j = 0; j < masks.size(); ++j)
      view(i, j) = modulus.Pow(points.at(coalition[i]), masks[j]);
  }
  return NtlRank(modulus, view.view());
}

TEST(CyclicCode, EachPrimeHasTheRootsOfUnity) {
  std::mt19937_64 random(1);
  for (const auto& [k, l, t, workers] : {std::array{5, 3, 4, 31}, {5, 5, 6, 53}}) {
    const Scheme scheme = CandidateSchemes({{k, l}, t}).at(0);
    ASSERT_EQ(scheme.threshold, workers);
    const auto codes = MakeCodes(scheme, 3, {workers});
    ASSERT_OK(codes);
    std::set<uint64_t> primes;
    for (const auto& code : *codes) {
      primes.insert(code->modulus().value());
      EXPECT_EQ(code->modulus().bits(), 50);
      EXPECT_EQ(code->modulus().value() % scheme.table.cycle, 1);
      EXPECT_EQ(code->privacy(), Privacy::kChecked);
      ExpectRoundTrip(*code, random);
    }
    EXPECT_EQ(primes.size(), 3);
    EXPECT_ERROR(MakeCode(scheme, *Modulus::Create(65537), {workers}), kFailedPrecondition,
                 "divide p - 1");
  }
}

TEST(CyclicCode, RootsOfUnityHaveExactlyTheirOrder) {
  for (int q = 1; q <= 100; ++q) {
    const std::vector<uint64_t> roots =
        FirstRoots(PrimeBelow(uint64_t{1} << kMaxModulusBits, q), q, q + 1);
    EXPECT_EQ(std::set(roots.begin(), roots.end()).size(), q);
    EXPECT_EQ(roots.back(), 1);
  }
}

TEST(CyclicCode, MasksThatSpreadEvenlyMayStillLeak) {
  const Exponents masks = {5, 6, 36, 37};
  const Modulus modulus = PrimeBelow(uint64_t{1} << kMaxModulusBits, 38);
  const std::vector<uint64_t> points = FirstRoots(modulus, 38, 38);
  const std::vector<int> coalition =
      FindLeakingCoalition(modulus, points, masks, 38).value_or(std::vector<int>{});
  EXPECT_LT(RankSeenBy(coalition, modulus, points, masks), coalition.size());
}

// The primes are of a size where a case has about one leaking coalition, up to rotation.
TEST(CyclicCode, CheckingUpToRotationMissesNoLeak) {
  std::mt19937_64 random(2);
  std::array<int, 2> verdicts = {};
  for (int trial = 0; trial < 1500; ++trial) {
    const int q = 11 + trial % 13;
    const int t = 4 + trial % 3;
    const int shares = q - trial % 5 / 2;
    if (!WholeCycleIsQuicker(t, shares, q)) continue;
    const Modulus modulus = PrimeBelow(500 + random() % (100 << (2 * t - 6)), q);
    Exponents masks = Interval(q);
    std::shuffle(masks.begin(), masks.end(), random);
    masks.resize(t);
    const std::vector<uint64_t> points = FirstRoots(modulus, q, shares);
    const auto found = FindLeakingCoalition(modulus, points, masks, q);
    ASSERT_EQ(found.has_value(), FindLeakingCoalition(modulus, points, masks).has_value()) << trial;
    ASSERT_TRUE(!found || RankSeenBy(*found, modulus, points, masks) < found->size()) << trial;
    ++verdicts[found ? 1 : 0];
  }
  EXPECT_THAT(verdicts, testing::Each(testing::Gt(100)));
}

TEST(CyclicCode, ATableTooLargeToCheckIsNeverStatistical) {
  const Scheme shift = FamilyMember("shift", {8, 8}, 10, 2, 5).value();
  DegreeTable table = shift.table;
  table.cycle = 1009;
  const Scheme cyclic = MakeScheme("", "", shift.split, table).value();
  EXPECT_ERROR(MakeCodes(cyclic, 1, {cyclic.threshold, true}), kFailedPrecondition,
               "cannot be random");
  EXPECT_GT(CoalitionWork(256, 4096, 4096), 1e300);
}

TEST(CyclicCode, TheWorkOfAllPrimesIsBounded) {
  const Scheme scheme = CandidateSchemes({{8, 4}, 8}).at(0);
  EXPECT_ERROR(MakeCodes(scheme, 256, {scheme.threshold}), kFailedPrecondition, "over 256 primes");
}

}  // namespace
}  // namespace sdmm
