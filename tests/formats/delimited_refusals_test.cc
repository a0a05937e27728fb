#include <string>
#include <utility>

#include "gmock/gmock.h"
#include "tests/formats/parsed.h"

namespace sdmm {
namespace {

using std::string_literals::operator""s;
using testing::HasSubstr;

// Each pair is a file and what its error says after the file's name.
void ExpectRefusals(std::initializer_list<std::pair<std::string, std::string>> cases) {
  for (const auto& [text, error] : cases) {
    EXPECT_THAT(Parsed(text), HasSubstr("INVALID_ARGUMENT: m.csv: " + error)) << text;
  }
}

std::string Repeated(const std::string& text, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all += text;
  return all;
}

TEST(DelimitedRefusals, EmptyCellsAndRaggedRows) {
  ExpectRefusals({{"1,,3\n4,5,6\n", "line 1, column 2: the cell is empty"},
                  {",2,3\n4,5,6\n", "line 1, column 1: the cell is empty"},
                  {",2,3\n", "line 1, column 1: the cell is empty"},
                  {"1,2\r\n\r\n3,\r\n", "line 3, column 2: the cell is empty"},
                  {"1\t\t3\n4\t\t6\n", "line 1, column 2: the cell is empty"},
                  {"1\n\"\"\n3\n", "line 2, column 1: the cell is empty"},
                  {"a,b\n,1\n,2\n", "line 2, column 1: the cell is empty"},
                  {"a,b\n1,\n3,\n", "line 2, column 2: this row has 1 cell, and the header"},
                  {"x,y\n1,5,2,5\n", "line 2, column 3: this row has 4 cells, and the header"},
                  {"1,2,3\n4,5\n", "line 2, column 3: this row has fewer cells than line 1"},
                  {"2 2\n1 2 3\n", "line 2, column 3: this row has more cells than line 1"},
                  {"\"a\nb\",c\n1,2\n3\n", "line 4, column 2: this row has fewer"}});
}

TEST(DelimitedRefusals, ADamagedRowOrColumnIsNotTakenForNames) {
  ExpectRefusals({{"1,2x\n3,4\n", "line 1, column 2: this is not a number"},
                  {"1,abc\n3,4\n", "line 1, column 2: this is not a number"},
                  {"abc,2\n3,4\n", "line 1, column 1: this is not a number"},
                  {"abc,2\n", "line 1, column 1: this is not a number"},
                  {"1x\n2\n", "line 1, column 1: this is not a number"},
                  {"\uFF11\n2\n", "line 1, column 1: this is not a number"},
                  {"x\nabout\n2\n", "line 2, column 1: this is not a number"},
                  {"about 1 2\n3 4\n5 6\n", "line 1, column 1: this is not a number"},
                  {"NA,NA\n3,4\n", "line 1, column 1: the value is missing"},
                  {"k,a\nr,NA\ns,4\n", "line 2, column 2: the value is missing"},
                  {"1,2\n#N/A,4\n", "line 2, column 1: the value is missing"},
                  {"#DIV/0!,2\n3,4\n", "line 1, column 1: the value is missing"},
                  {"1 2 #VALUE!\n3 4 #REF!\n", "line 1, column 3: the value is missing"},
                  {"1,1.#INF\n", "line 1, column 2: this is not a number"},
                  {"a,b\n$1,2\n$3,4\n", "line 2, column 1: this is not a number"},
                  {"a,b\n5%,2\n6%,4\n", "line 2, column 1: this is not a number"},
                  {"1,2\nx,y\n3,4\n", "line 2, column 1: this is not a number"},
                  {"nan,nan\n3,4\n", "line 1, column 1: NaN and infinity"},
                  {"1,2\n3,-Inf\n", "line 2, column 2: NaN and infinity"}});
}

TEST(DelimitedRefusals, AGuessMustHoldBeyondTheRowsThatItCameFrom) {
  ExpectRefusals(
      {{Repeated("x,1\n", 300) + "2,3\n", "line 1, column 1: this is not a number"},
       {Repeated(",1\n", 300) + "2,3\n", "line 1, column 1: the cell is empty"},
       {Repeated("1,5;2\n", 300) + "1.5;2\n", "line 301, column 1: this number does not"}});
  EXPECT_THAT(Parsed(Repeated("1,234;2\n", 300) + "1,5;2\n"), testing::StartsWith("1.234 2.0/"));
}

TEST(DelimitedRefusals, WhatHasTwoReadings) {
  ExpectRefusals({{"1,000\n", "line 1, column 1: the comma is ambiguous"},
                  {"1,034.5\n12,345,678\n", "line 1, column 1: the comma is ambiguous"},
                  {"1,234.5\n12,345,678\n", "line 2, column 3: this row has more cells"},
                  {"1,000, 2,000", "line 1, column 1: the comma is ambiguous"},
                  {"1,5, 2,5", "line 1, column 1: the comma is ambiguous"},
                  {"1 000\n2 000", "line 1, column 1: the space is ambiguous"},
                  {"1 000,5  2 500\n3 100  4", "line 1, column 1: the space is ambiguous"},
                  {"1,5\n2,05\n", "line 1, column 1: the comma is ambiguous"},
                  {"Preis\n1,5\n2,25\n", "line 2, column 1: the comma is ambiguous"},
                  {"a 1,5\nb 2,5\n", "line 1, column 1: the comma is ambiguous"},
                  {"1,2;\n3,4;\n", "line 1, column 1: the comma is ambiguous"},
                  {"x\n,5\n,25\n", "line 2, column 1: the cell is empty"},
                  {"7;1,234\n", "line 1, column 2: the comma is ambiguous"},
                  {"7,\"1,234\"\n", "line 1, column 2: the comma is ambiguous"},
                  {"7;8\n1.234;9\n", "line 2, column 1: the point is ambiguous"},
                  {"1 234\t5\n", "line 1, column 1: the space is ambiguous"},
                  {"k,2019,2020\nFR,1,2\n", "line 1, column 2: this row is ambiguous"},
                  {"k,0,1\nFR,1,2\n", "line 1, column 2: this row is ambiguous"},
                  {"a b\n1 7 8\n2 9 6\n", "line 2, column 1: this column is ambiguous"},
                  {",,a\n1,2,3\n4,5,6\n", "line 1, column 2: the header has several empty cells"}});
  EXPECT_EQ(Parsed("1,05\n,\n2,06\n"), "1 5/2 6");  // The lone comma can only separate cells.
  EXPECT_THAT(Parsed("1,5\n2,5\n", {}, "m.tsv"), HasSubstr("the comma is ambiguous"));
}

TEST(DelimitedRefusals, NumbersBeyondTheLimits) {
  ExpectRefusals({{"1,1e309\n", "line 1, column 2: the number is too large or too small"},
                  {"1e-400\n", "line 1, column 1: the number is too large or too small"},
                  {std::string(4901, '1'), "line 1, column 1: the integer is too long"},
                  {"0.5," + std::string(400, '1'), "line 1, column 2: the integer is too long"}});
  // Its first row and its height together would take 80 GB.
  ExpectRefusals(
      {{Repeated("1 ", 100000) + Repeated("\n1", 100000), "line 2, column 2: this row"}});
  // The short row comes after as many full ones as the text can hold.
  ExpectRefusals({{Repeated("1,2,3,4\n", 50) + "1,2\n3\n4", "line 51, column 3: this row"}});
}

TEST(DelimitedRefusals, AnEmptyCornerMayBeAHeader) {
  ExpectRefusals({{",2021,2022\n7,5,6", "line 1, column 1: the cell is empty, as in a header"}});
  EXPECT_EQ(Parsed(",2021,2022\n7,5,6", {.header_rows = 1}), "5 6");
}

TEST(DelimitedRefusals, MatricesWrittenAsCode) {
  for (const char* text : {"[[1,2],[3,4]]", "[[1 2]\n [3 4]]\n", "A = [1 2; 3 4];", "{{1,2},{3,4}}",
                           "array([[1, 2],\n [3, 4]])", "[\n1 2\n3 4\n]"}) {
    EXPECT_THAT(Parsed(text), HasSubstr("like JSON or code")) << text;
  }
  for (const char* text : {"1 2 3;", "1,2,3;\n4,5,6;\n", "1 2; 3 4", "1 2;\n3 4\n"}) {
    EXPECT_THAT(Parsed(text), HasSubstr("not semicolons")) << text;
  }
}

TEST(DelimitedRefusals, OctaveVariablesThatAreNotOneSheet) {
  const std::string full = "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n\n\n";
  EXPECT_EQ(Parsed(full), "1 2/3 4");
  EXPECT_EQ(Parsed("# name: trial\n# type: range test\n1,2\n"), "1 2");
  for (const char* rest : {"sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 1 5\n",
                           "diagonal matrix\r\n# rows: 2\r\n# columns: 2\r\n1\r\n1\r\n",
                           "permutation matrix\n# size: 2\n# orient: c\n2\n1\n",
                           "range\n# base, limit, increment\n1 9 2\n",
                           "global range\n# base, limit, increment\n1 9 2\n",
                           "double_range\n# base, limit, increment\n1 9 2\n",
                           "int32 matrix\n# ndims: 2\n 1 2\n 5\n 6\n"}) {
    ExpectRefusals({{"# name: A\n# type: "s + rest, "this Octave file"}});
  }
  ExpectRefusals({{full + full, "this Octave file holds several variables"}});
  std::string utf16 = "\xFF\xFE";
  for (const char c : full + full) utf16 += {c, '\0'};
  ExpectRefusals({{utf16, "this Octave file holds several variables"}});
}

TEST(DelimitedRefusals, OneLongLineIsJudgedByItsStart) {
  const std::string row = Repeated("12345678,", 500'000) + "9\r\n";
  EXPECT_EQ(ParseMatrix(row, "m").value().matrix.cols(), 500'001);
  EXPECT_THAT(Parsed("1,x," + row),
              HasSubstr("column 2: this is not a number, and the file is one"));
  EXPECT_THAT(Parsed(std::string(5'000'000, '1')), HasSubstr("one long line"));
}

TEST(DelimitedRefusals, FilesThatHoldNoSheet) {
  ExpectRefusals({{"", "the file holds no numbers"},
                  {"# nothing\n,,\n", "the file holds no numbers"},
                  {"a,b\n", "line 1, column 1: found only text"},
                  {"PK\3\4", "this is a zip archive"},
                  {"1,2,3,4\n5,6,7,8\0\0"s, "line 2 holds a zero byte"}});
  EXPECT_THAT(Parsed("1", {.encoding = "klingon"}), HasSubstr("\"klingon\" is unknown"));
  EXPECT_THAT(Parsed("1,2\n", {.label_columns = 2}), HasSubstr("Lower --label-columns"));
}

}  // namespace
}  // namespace sdmm
