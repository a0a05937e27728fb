#include "coordinator/schemes/selection.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "coordinator/schemes/bounds.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/members.h"
#include "tests/schemes/brute_force.h"
#include "tests/schemes/known_thresholds.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

void ExpectKnownThreshold(const std::string& family, int k, int l, int t) {
  SCOPED_TRACE(absl::StrCat(family, " K=", k, " L=", l, " T=", t));
  const std::optional<int> known = KnownThreshold(family, k, l, t);
  for (const Partition split : {Partition{k, l}, Partition{l, k}}) {
    const std::vector<Scheme> schemes = CandidateSchemes({split, t, family});
    ASSERT_EQ(!schemes.empty(), known.has_value());
    ASSERT_EQ(CheckFamilyRange(family, split, t).ok(), known.has_value());
    if (!known) continue;
    ASSERT_EQ(schemes[0].threshold, *known);
    ASSERT_EQ(BruteForceThreshold(schemes[0].table), *known);
    ASSERT_EQ(std::ssize(schemes[0].table.a), split.k);
  }
}

TEST(Selection, FamiliesMatchTheirKnownThresholds) {
  for (const char* family : {"gasp", "gasp-rs", "dog", "shift", "cover", "cat", "polegap", "a3s"}) {
    for (int k = 1; k <= 8; ++k) {
      for (int l = 1; l <= k; ++l) {
        for (int t = 1; t <= 8; ++t) ExpectKnownThreshold(family, k, l, t);
      }
    }
  }
}

TEST(Selection, CandidatesAreOrderedBoundedAndIncludeAProvableOne) {
  for (const auto& [k, l, t] : {std::array{1, 1, 1},
                                {1, 9, 30},
                                {2, 2, 2},
                                {3, 11, 5},
                                {6, 5, 9},
                                {14, 2, 13},
                                {20, 20, 3},
                                {64, 64, 64}}) {
    SCOPED_TRACE(absl::StrCat(k, " ", l, " ", t));
    int previous = ThresholdEstimate({{k, l}, t});
    EXPECT_GE(previous, ThresholdFloor({k, l}, t));
    bool provable = false;
    for (const Scheme& scheme : CandidateSchemes({{k, l}, t})) {
      EXPECT_GE(scheme.threshold, previous);
      if (scheme.table.cycle == 0) {
        EXPECT_GE(scheme.threshold, LowerBound(k, l, t));
      }
      previous = scheme.threshold;
      provable = provable || HasProvableMasks(scheme.table);
    }
    EXPECT_TRUE(provable);
  }
}

TEST(Selection, ClosedFormsMatchTheTables) {
  for (const Family* family : {&kCat, &kPoleGap, &kMatDot, &kDft}) {
    for (int i = 0; i < 12 * 12 * 12; ++i) {
      const int k = 1 + i % 12, l = 1 + i / 12 % 12, t = 1 + i / 144;
      const Partition split =
          family->cut == SplitKind::kInner ? Partition{1, 1, k} : Partition{k, l};
      for (const Choice& choice : BestChoices(*family, split, t, /*allow_gaps=*/true)) {
        const absl::StatusOr<Scheme> scheme = BuildChoice(*family, split, choice);
        ASSERT_OK(scheme);
        ASSERT_EQ(scheme->threshold, choice.threshold) << family->name << " " << i;
        ASSERT_TRUE(HasProvableMasks(scheme->table));
      }
    }
  }
}

TEST(Selection, PruningKeepsTheBestMember) {
  for (const auto& [k, t] : {std::pair{3, 25}, {9, 20}, {16, 16}}) {
    for (const Family* family : {&kGaspRs, &kDog, &kShift}) {
      int fewest = 1 << 30;
      for (int i = 0; i < t * t; ++i) {
        const Member m = {k, k, t, 1 + i / t, 1 + i % t};
        if (family->admits(m)) fewest = std::min(fewest, GapThreshold(m, family->layout(m)));
      }
      EXPECT_EQ(ThresholdEstimate({{k, k}, t, family->name}), fewest);
    }
  }
}

TEST(Selection, KeepsToTheQuery) {
  EXPECT_EQ(CandidateSchemes({{5, 3}, 4, "shift", 0, 33}).size(), 1);
  EXPECT_TRUE(CandidateSchemes({{5, 3}, 4, "shift", 0, 32}).empty());
  EXPECT_TRUE(CandidateSchemes({{5, 3}, 4, "nothing"}).empty());
  EXPECT_TRUE(CandidateSchemes({{0, 3}, 4}).empty());
  EXPECT_TRUE(CandidateSchemes({{5, 3}, 1 << 30}).empty());
  EXPECT_TRUE(CandidateSchemes({{2, 2, 2}, 1, "gasp"}).empty());
  EXPECT_TRUE(CandidateSchemes({{17, 16, 16}, 1}).empty());
}

TEST(Selection, ExplainsWhatIsOutOfRange) {
  EXPECT_ERROR(CheckFamilyName("grasp"), kInvalidArgument, "gasp, gasp-rs, dog");
  EXPECT_ERROR(CheckFamilyRange("cover", {5, 5}, 5), kInvalidArgument, "K < T");
  EXPECT_ERROR(CheckFamilyRange("gasp", {1, 1, 4}, 5), kInvalidArgument, "outer split");
  EXPECT_ERROR(FamilyMember("shift", {5, 3}, 4, 4, 2), kInvalidArgument, "r < s");
  EXPECT_ERROR(FamilyMember("dog", {5, 3}, 4, 0, 2), kInvalidArgument, "1 <= r");
  EXPECT_ERROR(FamilyMember("dog", {5, 3}, 4, 2, {}), kInvalidArgument, "both --r and --s");
  EXPECT_ERROR(FamilyMember("gasp", {5, 3}, 4, 2, 2), kInvalidArgument, "--r alone");
}

}  // namespace
}  // namespace sdmm
