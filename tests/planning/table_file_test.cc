#include "coordinator/planning/table_file.h"

#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "coordinator/schemes/degree_table.h"
#include "tests/planning/fixture.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// As the first release prints it. Every later release must read it: never edit it.
constexpr const char* kStoredTable = R"({
  "scheme": "dft",
  "label": "DFT",
  "k": 1,
  "l": 1,
  "inner": 3,
  "collusion": 2,
  "threshold": 7,
  "a": [0, 1, 2],
  "b": [0, 6, 5],
  "c": [3, 4],
  "d": [2, 1],
  "cycle": 7,
  "privacy": "proved",
  "families": {"matdot": 9, "dft": 7}
})";

absl::StatusOr<Scheme> ParseWith(const std::string& members) {
  return ParseTableFile(absl::StrCat(R"({"a": [0, 1], "b": [0, 2], "c": [4], )", members, "}"));
}

TEST(TableFile, ReadsAStoredTable) {
  const Scheme scheme = ParseTableFile(kStoredTable).value();
  EXPECT_EQ(scheme.table, (DegreeTable{{0, 1, 2}, {0, 6, 5}, {3, 4}, {2, 1}, 7}));
  EXPECT_EQ(scheme.split, (Partition{1, 1, 3}));
  EXPECT_EQ(scheme.family, "custom");
}

TEST(TableFile, NeedsOnlyTheExponentsAndTrustsNothingElse) {
  for (const char* members : {R"("d": [4])", R"("d": ["4"], "cycle": "0")",
                              R"("d": [4.0], "threshold": 3, "note": [{}])"}) {
    EXPECT_EQ(ParseWith(members).value().threshold, 8) << members;
  }
}

TEST(TableFile, MayHaveAByteOrderMarkAndRemarksInAnyCodePage) {
  EXPECT_EQ(ParseTableFile(absl::StrCat("\uFEFF", kStoredTable)).value().threshold, 7);
  EXPECT_EQ(ParseWith("\"d\": [4], \"note\": \"caf\u00E9 caf\xE9\"").value().threshold, 8);
}

TEST(TableFile, SaysWhatIsWrong) {
  for (const auto& [members, message] :
       {std::pair{R"("e": [4])", "needs \"d\""},
        {R"("d": 4)", "needs \"d\""},
        {R"("d": [4.5])", "d[0] must be an integer"},
        {R"("d": [null])", "d[0] must be an integer"},
        {R"("d": [[4]])", "d[0] must be an integer"},
        {R"("d": ["nan"])", "d[0] must be an integer"},
        {R"("d": [4, 1e300])", "d[1] must be an integer"},
        {R"("d": [4], "d": [5])", "distinct keys"},
        {R"("d": [4], "cycle": -1)", "\"cycle\" must be"},
        {R"("d": [4], "inner": 0)", "\"inner\" must be"},
        {R"("d": [4], "inner": 3)", "multiples"},
        {R"("d": [4], "collusion": 2)", "only 1 exponent"},
        {R"("d": [3])", "a[1] + b[1] and a[0] + d[0] are both 3"}}) {
    EXPECT_ERROR(ParseWith(members), kInvalidArgument, message);
  }
  EXPECT_ERROR(ParseTableFile("1,2\n3,4\n"), kInvalidArgument, "not a JSON object");
  EXPECT_ERROR(ParseWith("\n\u201Cd\u201D: [4]"), kInvalidArgument, "line 2 has a curly quote");
  EXPECT_ERROR(ParseWith("\"d\": [4]\r\r// B\r"), kInvalidArgument, "line 3 has a comment");
  EXPECT_ERROR(ParseWith("\"d\": " + std::string(30'000, '[')), kInvalidArgument, "at most");
  EXPECT_ERROR(ParseWith(std::string(70'000, ' ') + R"("d": [4])"), kInvalidArgument, "at most");
}

TEST(TableFile, AHugeTableIsRefusedWithoutACode) {
  const auto list = [](const Exponents& set) {
    return absl::StrCat("[", absl::StrJoin(set, ","), "]");
  };
  PlanRequest request = RequestFor(1, 0);
  request.table =
      ParseTableFile(absl::StrCat("{\"a\":", list(Interval(256)),
                                  ",\"b\":", list(Multiples(256, 256)),
                                  ",\"c\":", list((1 << 20) + Gap(256, 999, 7)),
                                  ",\"d\":", list((1 << 20) + Multiples(1 << 20, 256)), "}"))
          .value();
  EXPECT_ERROR(PlanOn(request, 64), kInvalidArgument, "up to 4096 workers");
}

TEST(TableFile, SurvivesDamage) {
  const std::string alphabet = "0123456789-.e,:\"[]{} \\un";
  std::mt19937_64 random(1);
  int planned = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    std::string json = kStoredTable;
    for (int edit = 0; edit <= trial % 3; ++edit) {
      json.replace(random() % json.size(), random() % 2, 1, alphabet[random() % alphabet.size()]);
    }
    const absl::StatusOr<Scheme> scheme = ParseTableFile(json);
    ASSERT_TRUE(scheme.ok() || absl::IsInvalidArgument(scheme.status())) << json;
    if (!scheme.ok()) continue;
    PlanRequest request = RequestFor(1, 0);
    request.table = *scheme;
    planned += PlanOn(request, 20).ok() ? 1 : 0;
  }
  EXPECT_GT(planned, 100);
}

}  // namespace
}  // namespace sdmm
