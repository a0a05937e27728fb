#include <algorithm>
#include <cstdlib>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/formats/parsed.h"

namespace sdmm {
namespace {

using testing::HasSubstr;

void ExpectAllRead(const char* expected, std::initializer_list<std::string_view> texts) {
  for (const std::string_view text : texts) EXPECT_EQ(Parsed(text), expected) << text;
}

TEST(Delimited, DelimitersQuotesAndLineEnds) {
  ExpectAllRead("1 -2 3/4 5 6",
                {"1,-2,3\n4,5,6\n", "1,-2,3\r\n4,5,6", "1,-2,3\r4,5,6\r", "1,-2,3\r\r\n4,5,6\r\r\n",
                 "1;-2;3\n4;5;6\n", "1\t-2\t3\n4\t5\t6\n", "  1  -2 3 \n\t4\t5   6\n",
                 "1|-2|3\n4|5|6\n", "1 , -2,\t3\n+4, 05 ,6\t\n", "\"1\",\"-2\", \" 3\" \n4,5,\"6\"",
                 "1,\u22122,3\u00A0\n4,5,6\n", "sep=:\n1:-2:3\n4:5:6\n", "1,-2,3\n4,5,6\n\x1A"});
  EXPECT_EQ(NotesOn("1,-2,3\n4,5,6\n\n"), "");
}

TEST(Delimited, CommentsAndEmptyRowsAndColumns) {
  ExpectAllRead("1 2/3 4", {"# a;b;c\n1,2\n% 7,7\n// 8,8\n3,4 # 9,9\n", "1 2 # one\n3 4\t#two\n",
                            "\n\n1,2\n\n \n3,4\n\n", ",,\n1,2,,\n,,,\n3,4,\n,\n", "1;2;\n3;4;\n",
                            "1,2\t\n3,4\t\n", ",,,\n,a,b\n,1,2\n,3,4\n", ",1,2\n,3,4\n",
                            "Title,\n1,2\n3,4\n"});
  EXPECT_THAT(NotesOn("1\n\n2\n"), HasSubstr("skipped empty rows in 1 place"));
  EXPECT_EQ(NotesOn("1\n# 5\n2\n"), "m.csv: skipped 1 comment");
}

TEST(Delimited, TitlesAndHeaders) {
  ExpectAllRead(
      "1 2 3/4 5 6",
      {"a,b,c\n1,2,3\n4,5,6\n", "x1 x2 x3\n1 2 3\n4 5 6\n", "Table 1\n1 2 3\n4 5 6\n",
       "Sales; all; 2024\n\na,b,c\n1,2,3\n4,5,6\n", "Sales, 2024\na,b,c\n1,2,3\n4,5,6\n",
       "Title;;\n;;\na, m;b, s;c\nkg;-;g\n1;2;3\n4;5;6\n", "My data\n\n1,2,3\n4,5,6\n",
       "\"a\nb\",\"say \"\"c\"\"\",\"d,e\"\n1,2,3\n4,5,6\n", "Na,K,# of Mg\n1,2,3\n4,5,6\n",
       "caf\xE9,\xB5m,\x80\n1,2,3\n4,5,6\n", "5\" pipe,\"b,c\n1,2,3\n4,5,6\n"});
  ExpectAllRead("1/2", {"x\n1\n2\n", "Title\n\nx\n1\n2\n", "Title\n\"\"\nx\n1\n2\n"});
  EXPECT_THAT(NotesOn("Title\n\na,b\n1,2\n"), HasSubstr("m.csv: skipped lines 1 to 3 as a header"));
}

TEST(Delimited, RowLabels) {
  for (const char* text :
       {",0,1\n0,7,8\n1,9,6\n", ",a,b\n5,7,8\n2,9,6\n", "Unnamed: 0,a,b\n0,7,8\n1,9,6\n",
        "\t0\t1\n0\t7\t8\n1\t9\t6\n", ",a,b\nkey,,\n3,7,8\n4,9,6\n", ",2019,2020\nFR,7,8\nDE,9,6\n",
        "\"\",\"V1\",\"V2\"\n\"1\",7,8\n\"2\",9,6\n", "\"\";\"1\";\"2\"\n\"5\";7;8\n\"3\";9;6\n",
        "\"V1\" \"V2\"\n\"4\" 7 8\n\"2\" 9 6\n", "a\tb\n1\t7\t8\n2\t9\t6\n",
        "a b\nr1 7 8\nr2 9 6\n", "name,a,b\nItem #1,7,8\n3M,9,6\n", "New York\t7\t8\nRome\t9\t6\n",
        "day,a,b\n2024-01-31,7,8\n2024-02-01,9,6\n", "day;a;b\n31 Jan 2024;7;8\n1.2.2024;9;6\n",
        "\"1\" 7 8\n\"2\" 9 6", "\"4\",7,8\n\"2\",9,6", ",A,A\n,1,2\n0,7,8\n1,9,6",
        ",2021,2022\n0,7,8\n1,9,6"}) {
    ASSERT_EQ(Parsed(text), "7 8/9 6") << text;
    EXPECT_THAT(NotesOn(text), HasSubstr("skipped column 1 as row labels")) << text;
  }
  ExpectAllRead("0 1/1 0", {"\"1\" 0 1\n\"2\" 1 0\n"});
  ExpectAllRead("7/9", {",,a\nx,p,7\nx,q,9\n", ",0\n0,7\n1,9\n", ",a\nkey,\n0,7\n1,9\n"});
}

TEST(Delimited, NumbersThatLookLikeNamesAreKeptAndPointedOut) {
  EXPECT_EQ(Parsed("0,1,2\n3,4,5\n"), "0 1 2/3 4 5");
  EXPECT_THAT(NotesOn("0,1,2\n3,4,5\n"), HasSubstr("line 1 is kept as data"));
  EXPECT_EQ(Parsed("id,x\n1,7\n2,8\n3,9\n"), "1 7/2 8/3 9");
  EXPECT_THAT(NotesOn("id,x\n1,7\n2,8\n3,9\n"), HasSubstr("column 1 counts the rows, and is kept"));
  EXPECT_EQ(Parsed("0\n5.5\n6.0"), "0.0/5.5/6.0");
  EXPECT_THAT(NotesOn("0\n5.5\n6.0"), HasSubstr("line 1 is kept as data"));
  EXPECT_EQ(Parsed("0,5,6\n1,7,8\n2,9,4"), "0 5 6/1 7 8/2 9 4");
  EXPECT_THAT(NotesOn("0,5,6\n1,7,8\n2,9,4"), HasSubstr("column 1 counts the rows, and is kept"));
  EXPECT_THAT(NotesOn(",A,A\n,1,2\n10,5,6\n20,7,8"), HasSubstr("line 2 is kept as data"));
}

TEST(Delimited, TotalsAreKeptAndPointedOut) {
  for (const std::string name : {"Total", "Grand Total", "SUM", "All", "Totals:"}) {
    const std::string text = absl::StrCat("k,x,", name, "\na,7,7\n", name, ",7,7\n");
    EXPECT_EQ(Parsed(text), "7 7/7 7");
    EXPECT_THAT(NotesOn(text), HasSubstr("line 3 is labelled as a total")) << name;
    EXPECT_THAT(NotesOn(text), HasSubstr("column 3 is labelled as a total")) << name;
  }
  EXPECT_THAT(NotesOn("k,Summer\nAllen,7\n"), testing::Not(HasSubstr("total")));
}

TEST(Delimited, LabelsAreReturned) {
  for (const char* text : {",a,b\nx,1,2.5\ny,3,4\n", "Title\n\n\"a\" \"b\"\n\"x\" 1 2\n\"y\" 3 4\n",
                           ";;;\n;k;a;b;\n;x;1;2;\n;y;3;4;\n"}) {
    const LoadedMatrix loaded = ParseMatrix(text, "m").value();
    EXPECT_THAT(loaded.column_labels, testing::ElementsAre("a", "b")) << text;
    EXPECT_THAT(loaded.row_labels, testing::ElementsAre("x", "y")) << text;
  }
  const LoadedMatrix bare = ParseMatrix("Title\n\n,1,2\n,3,4\n", "m").value();
  EXPECT_TRUE(bare.column_labels.empty() && bare.row_labels.empty());
}

TEST(Delimited, ADelimiterThatCouldBePartOfANumberIsPointedOut) {
  for (const auto& [text, matrix] : {std::pair{"1,234\n5,678", "1 234/5 678"},
                                     {"12,345", "12 345"},
                                     {"1 234\n5 678", "1 234/5 678"},
                                     {"1.234,56\n987,10", "1.234 56.0/987.0 10.0"},
                                     {"1,5, 2\n3, 4,5", "1 5 2/3 4 5"},
                                     {"1,000,2,000", "1 0 2 0"},
                                     {"a,1,234\nb,5,678", "1 234/5 678"},
                                     {"Net sales\n1 000\n2 000", "1 0/2 0"}}) {
    ASSERT_EQ(Parsed(text), matrix);
    EXPECT_THAT(NotesOn(text), HasSubstr("to separate cells, not thousands")) << text;
  }
  for (const char* text : {"1,234\n5,-678", "1, 234\n5, 678", "1 234\n5  67", "3,4\n5,6"}) {
    EXPECT_EQ(NotesOn(text), "") << text;
  }
}

TEST(Delimited, DecimalMarksAndThousands) {
  ExpectAllRead("1.5 1234.0/-0.25 2000000.5",
                {"1,5;1234\n-0,25;2000000,5\n", "1,5;1.234\n-0,25;2.000.000,5\n",
                 "1,5\t1234\n-0,25\t2,0000005E+06\n", "1,5 1234\n-0,25 2000000,5\n",
                 "\"1,5\",1234\n\"-0,25\",\"2000000,5\"\n", "1.5,\"1,234\"\n-.25,\"2,000,000.5\"\n",
                 "1,5;1 234\n-0,25;2\u202F000\u202F000,5\n", "1.5;1'234\n-0.25;2'000'000.5\n",
                 "1,5;1\240234\n-0,25;2000000,5\n", "15e-1,1234.\n-2.5D-1,2000000.5\n"});
  EXPECT_EQ(Parsed("1,234;5,678\n0,125;1\n"), "1.234 5.678/0.125 1.0");
  EXPECT_EQ(Parsed("1,234\t1,000,000\n"), "1234 1000000");
  EXPECT_EQ(Parsed("1.234,5.678\n"), "1.234 5.678");
  EXPECT_THAT(NotesOn("1,5;2\n"), HasSubstr("took commas to mark decimals"));
  EXPECT_THAT(NotesOn("1.5;1,234\n"), HasSubstr("dropped thousands separators"));
  EXPECT_THAT(NotesOn("1.234\t5\n"), HasSubstr("line 1, column 1: took points to mark decimals"));
  EXPECT_THAT(NotesOn("140,146\n320,335\n"), HasSubstr("took commas to separate cells"));
  EXPECT_EQ(Parsed("a,b\n1,234\n"), "1 234");
}

TEST(Delimited, DecimalsOfEveryLengthRoundAsStrtodDoes) {
  std::mt19937_64 random(1);
  std::string text;
  std::vector<double> expected;
  for (int i = 0; i < 5000; ++i) {
    std::string cell = random() % 2 == 0 ? "-" : "";
    for (uint64_t left = 1 + random() % 19; left > 0; --left) cell += "0123456789"[random() % 10];
    if (i % 8 != 7) cell += '.';
    for (uint64_t left = 1 + random() % 16; left > 0; --left) cell += "0123456789"[random() % 10];
    if (i % 5 == 4) cell += "E-" + std::to_string(random() % 30);
    expected.push_back(std::strtod(cell.c_str(), nullptr));
    text += cell + (i % 10 == 9 ? '\n' : ' ');
  }
  for (const char decimal : {'.', ','}) {
    std::ranges::replace(text, '.', decimal);
    const LoadedMatrix loaded = ParseMatrix(text, "m").value();
    EXPECT_TRUE(std::ranges::equal(loaded.matrix.values<double>(), expected)) << decimal;
  }
}

TEST(Delimited, FlagsOverrideEachGuess) {
  EXPECT_EQ(Parsed("1,234\n", {.delimiter = ','}), "1 234");
  EXPECT_EQ(Parsed("1,234\n", {.decimal = ','}), "1.234");
  EXPECT_EQ(Parsed("1,234\n", {.delimiter = '\t', .decimal = '.'}), "1234");
  EXPECT_EQ(Parsed("1,000, 2,000", {.delimiter = ' ', .decimal = '.'}), "1000 2000");
  EXPECT_EQ(Parsed("1,5, 2,5", {.delimiter = ' ', .decimal = ','}), "1.5 2.5");
  EXPECT_EQ(Parsed("1 000\n2 000", {.delimiter = '\t'}), "1000/2000");
  EXPECT_EQ(Parsed("1.234,56\n987,10", {.decimal = ','}), "1234.56/987.1");
  EXPECT_EQ(Parsed("price\n2\n1,5\n", {.decimal = ','}), "2.0/1.5");
  EXPECT_EQ(Parsed("1.234;5\n", {.decimal = ','}), "1234 5");
  EXPECT_EQ(Parsed("1\t\t2\n", {.delimiter = ' '}), "1 2");
  EXPECT_EQ(Parsed("# c\n2 2 4\n\n0 1\n5 6\n", {.header_rows = 2}), "5 6");
  EXPECT_EQ(Parsed("k,2019,2020\nFR,1,2\n", {.header_rows = 1}), "1 2");
  EXPECT_EQ(Parsed("k,2019,2020\nFR,1,2\n", {.header_rows = 0}), "2019 2020/1 2");
  EXPECT_EQ(Parsed("id,k,x\n1,a,7\n2,b,8\n", {.label_columns = 2}), "7/8");
  EXPECT_EQ(Parsed(",a\n0,7\n1,8\n", {.label_columns = 0}), "0 7/1 8");
  EXPECT_EQ(Parsed("\xF1\x6B\xF2\x25\xF3\x6B\xF4", {.encoding = "IBM037"}), "1 2/3 4");
}

TEST(Delimited, UnicodeEncodingsWithAndWithoutAMark) {
  for (const size_t width : {2, 4}) {
    for (const bool big_endian : {false, true}) {
      std::string bytes;
      for (const char32_t c : std::u32string_view(U"\uFEFF\u00E9\t\u4E00\r\n1\t2\r\n3\t4\r\n")) {
        for (size_t i = 0; i < width; ++i) {
          bytes += static_cast<char>(c >> 8 * (big_endian ? width - 1 - i : i));
        }
      }
      EXPECT_EQ(Parsed(bytes), "1 2/3 4");
      if (width == 4) continue;
      EXPECT_EQ(Parsed(bytes.substr(2)), "1 2/3 4");
      EXPECT_THAT(Parsed(bytes.substr(0, bytes.size() - 1)),
                  HasSubstr("line 3 is not valid UTF-16"));
    }
  }
  EXPECT_EQ(Parsed("\uFEFF1,2\n3,4"), "1 2/3 4");
}

TEST(Delimited, TheTypeIsTheNarrowestThatHoldsEveryNumber) {
  const auto type_of = [](const char* text) {
    return ParseMatrix(text, "m").value().matrix.type();
  };
  const char* const extremes = "-9223372036854775808 9223372036854775807";
  EXPECT_EQ(Parsed(extremes), extremes);
  EXPECT_EQ(type_of(extremes), ElementType::kInt64);
  EXPECT_EQ(type_of("0000000000000000000000000001"), ElementType::kInt64);
  const std::string wide = "1 -9223372036854775809 9223372036854775808 -" + std::string(4900, '9');
  EXPECT_EQ(Parsed(wide), wide);
  EXPECT_EQ(Parsed("100000000000000000000,-0\n1,0.5"), "1e+20 -0.0/1.0 0.5");
  EXPECT_THAT(NotesOn("9007199254740993,0.5"), HasSubstr("rounded integers above 2^53"));
  EXPECT_EQ(Parsed("5e-324,1.7976931348623157e308,0e-999"), "5e-324 1.7976931348623157e+308 0.0");
  EXPECT_EQ(Parsed("a,b\nTRUE,5\nFalse,6\n"), "1 5/0 6");
}

}  // namespace
}  // namespace sdmm
