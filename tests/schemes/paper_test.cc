// The figures in Byrne, D'Oliveira and Tait.

#include <functional>

#include "absl/strings/str_cat.h"
#include "coordinator/schemes/bounds.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/selection.h"
#include "tests/schemes/brute_force.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// A table's entries are the sums of its exponents; table_command_test.cc checks those as printed.
void ExpectExample(const absl::StatusOr<Scheme>& scheme, const DegreeTable& table, int workers) {
  ASSERT_OK(scheme);
  EXPECT_EQ(scheme->table, table);
  EXPECT_EQ(scheme->threshold, workers);
}

int Fewest(const std::string& family, int k, int l, int t) {
  return CandidateSchemes({{k, l}, t, family}).at(0).threshold;
}

void ForEachMember(const Family& family, int most, const std::function<void(const Member&)>& test) {
  for (int index = 0; index < most * most * most; ++index) {
    Member m = {.k = index % most + 1, .l = index / most % most + 1, .t = index / most / most + 1};
    for (m.r = 1; m.r <= m.t; ++m.r) {
      for (m.s = 1; m.s <= (family.parameters == 2 ? m.t : 1); ++m.s) {
        if (family.admits(m)) test(m);
      }
    }
  }
}

std::string Describe(const Member& m) {
  return absl::StrCat("K=", m.k, " L=", m.l, " T=", m.t, " r=", m.r, " s=", m.s);
}

TEST(Paper, PeriodicGapSets) {
  EXPECT_EQ(Gap(5, 7, 2), (Exponents{0, 1, 7, 8, 14}));
  EXPECT_EQ(Gap(4, 7, 4), Interval(4));
  EXPECT_EQ(Gap(6, 2, 3), Interval(6));
}

TEST(Paper, FourExampleTables) {
  ExpectExample(FamilyMember("dog", {5, 3}, 4, 2, 4),
                {{0, 1, 2, 3, 4}, {0, 7, 14}, {5, 6, 12, 13}, {19, 20, 21, 22}}, 34);
  ExpectExample(FamilyMember("shift", {5, 3}, 4, 2, 4),
                {{2, 3, 4, 5, 6}, {10, 17, 24}, {0, 1, 7, 8}, {0, 1, 2, 3}}, 33);
  ExpectExample(
      FamilyMember("gasp", {5, 5}, 6, 3, {}),
      {{0, 1, 2, 3, 4}, {0, 5, 10, 15, 20}, {25, 26, 27, 30, 31, 32}, {25, 26, 27, 28, 29, 30}},
      57);
  ExpectExample(
      FamilyMember("cover", {5, 5}, 6, 2, {}),
      {{2, 3, 4, 5, 6}, {0, 7, 14, 21, 28}, {0, 1, 7, 8, 14, 15}, {35, 36, 37, 38, 39, 40}}, 56);
}

TEST(Paper, CoverBeatsBigGasp) {
  EXPECT_EQ(FamilyMember("gasp", {5, 3}, 6, 5, {}).value().threshold, 41);
  EXPECT_EQ(FamilyMember("cover", {5, 3}, 6, 3, {}).value().threshold, 40);
  EXPECT_EQ(Fewest("cover", 5, 3, 6), 40);
}

TEST(Paper, ThresholdTheoremsMatchBruteForce) {
  for (const Family* family : {&kShift, &kCover}) {
    int members = 0;
    ForEachMember(*family, 12, [&](const Member& m) {
      ++members;
      ASSERT_EQ(family->threshold(m), BruteForceThreshold(GapTable(m, family->layout(m))))
          << family->name << " " << Describe(m);
    });
    EXPECT_GT(members, 6000);
  }
}

TEST(Paper, EveryMemberDecodesAndIsCountedRight) {
  for (const Family* family : {&kGasp, &kGaspRs, &kDog, &kShift, &kCover}) {
    ForEachMember(*family, 8, [&](const Member& m) {
      const GapLayout layout = family->layout(m);
      ASSERT_EQ(GapThreshold(m, layout), BruteForceThreshold(GapTable(m, layout)))
          << family->name << " " << Describe(m);
    });
  }
}

TEST(Paper, ShiftSavesOverDog) {
  ForEachMember(kShift, 12, [](const Member& m) {
    if (m.k < 2 || m.l < 2 || m.t % m.r != 0 || m.t % m.s != 0) return;
    ASSERT_EQ(BruteForceThreshold(GapTable(m, kDog.layout(m))) - kShift.threshold(m), m.s - m.r - 1)
        << Describe(m);
  });
}

TEST(Paper, BalancedShiftAtCubes) {
  for (int m = 2; m <= 5; ++m) {
    const int n = m * m * m;
    EXPECT_EQ(FamilyMember("shift", {n, n}, n, m, m * m).value().threshold,
              n * n + 3 * n * m + n - m * m - m + 1);
  }
}

TEST(Paper, LowerBound) {
  EXPECT_EQ(LowerBound(1, 1, 1), 2);
  EXPECT_EQ(LowerBound(5, 3, 4), 22);  // The cube root of 240 is 6.2.
  EXPECT_EQ(LowerBound(64, 64, 64), 64 * 64 + 256);
}

TEST(Paper, TheTransposedTableCanWin) {
  int fewest = 1000;
  int untransposed = 1000;
  for (const Family* family : {&kGasp, &kGaspRs, &kDog, &kShift, &kCover}) {
    fewest = std::min(fewest, Fewest(family->name, 6, 5, 9));
    ForEachMember(*family, 9, [&](const Member& m) {
      if (m.k != 6 || m.l != 5 || m.t != 9) return;
      untransposed = std::min(untransposed, BruteForceThreshold(GapTable(m, family->layout(m))));
    });
  }
  EXPECT_LT(fewest, untransposed);
}

}  // namespace
}  // namespace sdmm
