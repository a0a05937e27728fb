#include "coordinator/schemes/scheme.h"

#include <limits>

#include "common/base/memo.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/masks.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

absl::StatusOr<Scheme> Validate(DegreeTable table, Partition split = {2, 2}) {
  return MakeScheme("custom", "custom", split, std::move(table));
}

TEST(MakeScheme, NamesCollidingEntries) {
  EXPECT_EQ(Validate({{0, 1}, {0, 2}, {4}, {4}}).value().threshold, 8);
  EXPECT_ERROR(Validate({{0, 1}, {0, 1}, {4}, {4}}), kInvalidArgument,
               "a[0] + b[1] and a[1] + b[0] are both 1");
  EXPECT_ERROR(Validate({{0, 1}, {0, 2}, {3}, {9}}), kInvalidArgument,
               "a[1] + b[1] and c[0] + b[0] are both 3");
  EXPECT_ERROR(Validate({{0, 1}, {0, 2}, {4}, {4}, 8}), kInvalidArgument,
               "a[0] + b[0] and c[0] + d[0] are both 0 modulo 8");
  EXPECT_ERROR(Validate({{0, 1}, {0, 2}, {4, 5}, {4, 24}, 20}), kInvalidArgument,
               "d[0] and d[1] are both 4");
}

TEST(MakeScheme, AnInnerSplitSumsItsProductsAtOneDegree) {
  EXPECT_EQ(Validate({{0, 1}, {1, 0}, {2}, {2}}, {1, 1, 2}).value().threshold, 5);
  EXPECT_ERROR(Validate({{0, 1}, {3, 0}, {9}, {9}}, {1, 1, 2}), kInvalidArgument, "must be equal");
  EXPECT_ERROR(Validate({{0, 0}, {0, 0}, {9}, {9}}, {1, 1, 2}), kInvalidArgument, "only once");
}

TEST(MakeScheme, RefusesBadSizes) {
  EXPECT_ERROR(Validate({{0}, {0, 2}, {4}, {4}}), kInvalidArgument, "one exponent per block");
  EXPECT_ERROR(Validate({{0, 1}, {0, 2}, {4, 5}, {4}}), kInvalidArgument, "c has 2");
  EXPECT_ERROR(Validate({{0, 1}, {0, 2}, {}, {}}), kInvalidArgument, "T must be from 1");
  EXPECT_ERROR(Validate({{0, 1}, {0, 2}, {4}, {4}, -9}), kInvalidArgument, "cycle");
  EXPECT_ERROR(Validate({{0, 1}, {0, 2}, {4}, {std::numeric_limits<int64_t>::min()}}),
               kInvalidArgument, "an exponent must be within");
}

TEST(Masks, RecognisesProgressionsInAnyOrder) {
  EXPECT_EQ(ProgressionStep({9, 3, 6}, 0), 3);
  EXPECT_EQ(ProgressionStep({0, 1, 7, 8}, 0), std::nullopt);
  EXPECT_EQ(ProgressionStep({0, 2, 3, 4}, 0), std::nullopt);
}

TEST(Masks, CyclicProgressionsMatchTheDefinition) {
  constexpr int kCycle = 12;
  std::vector<bool> is_progression(1 << kCycle);
  for (int first = 0; first < kCycle; ++first) {
    for (int step = 1; step < kCycle; ++step) {
      for (int set = 0, i = 0; i < kCycle; ++i) {
        is_progression[set |= 1 << (first + i * step) % kCycle] = true;
      }
    }
  }
  for (int set = 1; set < 1 << kCycle; ++set) {
    Exponents masks;
    for (int i = 0; i < kCycle; ++i) {
      if ((set >> i & 1) != 0) masks.push_back(i);
    }
    ASSERT_EQ(ProgressionStep(masks, kCycle).has_value(), is_progression[set]) << set;
  }
}

TEST(Memo, ForgetsTheLeastRecentlyUsed) {
  Memo<int, int> memo(2);
  int computed = 0;
  std::vector<int> results;
  for (const int key : {1, 2, 1, 3, 1, 2}) {
    results.push_back(memo.Get(key, 1, [&] { return ++computed; }));
  }
  EXPECT_THAT(results, testing::ElementsAre(1, 2, 1, 3, 1, 4));
}

}  // namespace
}  // namespace sdmm
