#include <algorithm>
#include <random>
#include <set>

#include "absl/strings/str_cat.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/search/catalogue.h"
#include "coordinator/schemes/search/cyclic_set.h"
#include "coordinator/schemes/search/gap_search.h"
#include "coordinator/schemes/search/screen.h"
#include "coordinator/schemes/selection.h"
#include "coordinator/table_search/annealing.h"
#include "tests/schemes/brute_force.h"
#include "tests/schemes/known_thresholds.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

TEST(CyclicSet, AgreesWithTheDefinition) {
  std::mt19937_64 random(1);
  for (const int q : {1, 5, 63, 64, 65, 128, 200, 517}) {
    const auto draw = [&] {
      Exponents set(1 + random() % 12);
      for (int64_t& member : set) member = static_cast<int64_t>(random() % q);
      return set;
    };
    const Exponents x = draw(), y = draw(), z = draw();
    std::set<int64_t> expected;
    for (size_t i = 0; i < x.size() * y.size() * z.size(); ++i) {
      expected.insert(
          Wrap(x[i % x.size()] + y[i / x.size() % y.size()] - z[i / x.size() / y.size()], q));
    }
    const CyclicSet set = CyclicSet(q, x) + y - z;
    EXPECT_EQ(set.size(), expected.size());
    EXPECT_EQ(set.Complement().size(), q - expected.size());
    for (int i = 0; i < 2 * q; ++i) ASSERT_EQ(set.contains(i), expected.contains(i % q)) << q;
  }
}

TEST(GapSearch, FindsEveryKnownCyclicTableWithoutTheCatalogue) {
  int cases = 0;
  for (int k = 1; k <= 8; ++k) {
    for (int l = 1; l <= k; ++l) {
      for (int t = 1; t <= 8; ++t) {
        const std::optional<int> known = KnownThreshold("cyclic", k, l, t);
        if (!known) continue;
        ++cases;
        SCOPED_TRACE(absl::StrCat(k, " ", l, " ", t));
        const std::vector<DegreeTable> best =
            BestScreened(SearchGapTables({k, l, t, 0, *known - 2, *known}), 0, *known);
        ASSERT_FALSE(best.empty());
        EXPECT_THAT(BruteForceThreshold(best[0]),
                    testing::AllOf(testing::Gt(k * l), testing::Le(*known)));
      }
    }
  }
  EXPECT_EQ(cases, 84);
}

TEST(GapSearch, WorksBeyondTheKnownRangeAndWithSpares) {
  for (const auto& [k, l, t, spares] :
       {std::array{11, 2, 9, 0}, {10, 9, 6, 0}, {6, 12, 6, 2}, {15, 13, 14, 0}, {16, 17, 12, 1}}) {
    SCOPED_TRACE(absl::StrCat(k, " ", l, " ", t));
    const Scheme best =
        CandidateSchemes({.split = {k, l}, .masks = t, .spares = spares, .certifiable_only = true})
            .at(0);
    EXPECT_EQ(best.family, "cyclic");
    EXPECT_EQ(BruteForceThreshold(best.table), best.threshold);
    EXPECT_GE(best.table.cycle, best.threshold + spares);
  }
}

TEST(GapSearch, AlwaysHasSomeTable) {
  for (const auto& [k, l, t, spares] :
       {std::array{1, 1, 1, 0}, {1, 7, 3, 2}, {2, 2, 30, 1}, {3, 3, 3, 200}}) {
    const Scheme scheme = CandidateSchemes({{k, l}, t, "cyclic", spares}).at(0);
    EXPECT_OK(MakeCodes(scheme, 1, {scheme.threshold + spares}));
  }
}

TEST(Screen, AgreesWithTheFullCheckOnCompositeCycles) {
  std::array<int, 2> verdicts = {};
  for (const auto& [k, l, t] : {std::array{3, 3, 3}, {5, 4, 4}, {6, 3, 4}, {5, 3, 5}}) {
    for (const int spares : {0, 1, 2}) {
      const int floor = ThresholdFloor({k, l}, t);
      for (const DegreeTable& table : SearchGapTables({k, l, t, spares, floor, floor + 9})) {
        const Scheme scheme = MakeScheme("", "", {k, l}, table).value();
        const bool passes = PassesScreen(table, spares);
        ASSERT_EQ(MakeCodes(scheme, 1, {scheme.threshold + spares}).ok(), passes)
            << testing::PrintToString(table.c) << table.cycle;
        ++verdicts[passes ? 1 : 0];
      }
    }
  }
  EXPECT_THAT(verdicts, testing::Each(testing::Gt(5)));
}

TEST(Catalogue, EveryTableDecodesAndIsWithinThePlannersEstimate) {
  ASSERT_FALSE(CataloguedTables().empty());
  for (const DegreeTable& table : CataloguedTables()) {
    const Partition split = {static_cast<int>(table.a.size()), static_cast<int>(table.b.size())};
    const int t = static_cast<int>(table.c.size());
    SCOPED_TRACE(absl::StrCat(split.k, " ", split.l, " ", t));
    EXPECT_GE(BruteForceThreshold(table),
              ThresholdEstimate({.split = split, .masks = t, .certifiable_only = true}));
    EXPECT_TRUE(PassesScreen(table, 0));
    EXPECT_LE(CandidateSchemes({{split.l, split.k}, t}).at(0).threshold,
              BruteForceThreshold(table));
  }
}

TEST(Annealing, BeatsEveryPeriodicGapTable) {
  const std::vector<DegreeTable> tables = AnnealTables({3, 3}, 3, 21, 20, 64);
  ASSERT_FALSE(tables.empty());
  for (const DegreeTable& table : tables) EXPECT_EQ(BruteForceThreshold(table), 20);
}

}  // namespace
}  // namespace sdmm
