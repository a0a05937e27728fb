#include "client/cli/table_command.h"

#include "client/cli/table_report.h"
#include "coordinator/schemes/selection.h"
#include "tests/support/status_matchers.h"
#include "tests/support/temp_dir.h"

namespace sdmm {
namespace {

using testing::HasSubstr;

std::string Printed(const TableOptions& options) {
  testing::internal::CaptureStdout();
  const absl::Status status = RunTableCommand(options);
  std::string printed = testing::internal::GetCapturedStdout();
  EXPECT_OK(status);
  return printed;
}

TEST(TableCommand, MarksTheUsefulBlockAndMasksWithoutColour) {
  const std::string text = Printed({5, 3, 4, "shift", 2, 4});
  EXPECT_THAT(text, testing::StartsWith(R"(K=5, L=3, T=4: SHIFT(r=2, s=4) needs 33 workers

  + | 10  17  24 |  0*  1*  2*  3*
----+------------+----------------
  2 |[12][19][26]|  2   3   4   5
  3 |[13][20][27]|  3   4   5   6
  4 |[14][21][28]|  4   5   6   7
  5 |[15][22][29]|  5   6   7   8
  6 |[16][23][30]|  6   7   8   9
----+------------+----------------
  0*| 10  17  24 |  0   1   2   3
  1*| 11  18  25 |  1   2   3   4
  7*| 17  24  31 |  7   8   9  10
  8*| 18  25  32 |  8   9  10  11
)"));
  EXPECT_THAT(text, testing::ContainsRegex("dog +34 "));
  EXPECT_THAT(text, testing::ContainsRegex("lower bound.*: 22 workers"));
  EXPECT_THAT(text, testing::Not(HasSubstr("\033")));
}

TEST(TableCommand, ColoursTheUsefulBlock) {
  const TableReport report = CompareWithFamilies(FamilyMember("shift", {5, 3}, 4, 2, 4).value());
  EXPECT_THAT(TableAsText(report, /*colour=*/true), HasSubstr("\033[31m[12]\033[0m"));
}

TEST(TableCommand, PrintsJson) {
  EXPECT_THAT(Printed({.k = 5, .l = 5, .collusion = 6, .scheme = "cover", .json = true}),
              testing::AllOf(HasSubstr(R"("scheme": "cover")"), HasSubstr(R"("threshold": 56)"),
                             HasSubstr(R"("c": [0, 1, 7, 8, 14, 15])"), HasSubstr(R"("cycle": 0)"),
                             HasSubstr(R"("gasp": 57)")));
}

TEST(TableCommand, MarksTheProductsThatAGridSums) {
  EXPECT_EQ(Printed({.k = 2, .l = 2, .collusion = 1, .inner = 2}),
            R"(K=2, L=2, inner split 2, T=1: grid(q=12) needs 12 workers

  + |  2   7   0   5 |  9*
----+----------------+----
  0 |[ 2][ 7]  0   5 |  9
  2 |  4   9 [ 2][ 7]| 11
  1 |[ 3][ 8]  1   6 | 10
  3 |  5  10 [ 3][ 8]|  0
----+----------------+----
  4*|  6  11   4   9 |  1

[useful entry]  mask*  sums are modulo 12

  scheme   workers  privacy      spares  member
> grid          12  proved            0  grid(q=12)

over the integers, with any number of spares: 14 workers
)");
}

TEST(TableCommand, ListsTheExponentsOfAWideTable) {
  EXPECT_THAT(Printed({1, 50, 1}), testing::AllOf(HasSubstr("101 workers"), HasSubstr("--svg")));
}

TEST(TableCommand, DrawsSvg) {
  const TempDir dir;
  Printed({.k = 5, .l = 3, .collusion = 4, .scheme = "dog", .svg_path = dir.Path("table.svg")});
  EXPECT_THAT(FileContents(dir.Path("table.svg")),
              testing::AllOf(testing::StartsWith("<svg "), HasSubstr("needs 34 workers"),
                             HasSubstr(">35</text>"), testing::EndsWith("</svg>\n")));
  EXPECT_FALSE(
      RunTableCommand({.k = 1, .l = 1, .collusion = 1, .svg_path = dir.Path("no/t")}).ok());
}

TEST(TableCommand, RefusesBadRequests) {
  EXPECT_ERROR(RunTableCommand({0, 3, 4}), kInvalidArgument, "K must be from 1 to 256");
  EXPECT_ERROR(RunTableCommand({5, 3, 257}), kInvalidArgument, "T must be from 1 to 256");
  EXPECT_ERROR(RunTableCommand({5, 3, 4, "", 2}), kInvalidArgument, "--scheme");
  EXPECT_ERROR(RunTableCommand({5, 5, 4, "cover"}), kInvalidArgument, "K < T");
}

}  // namespace
}  // namespace sdmm
