#include <string>

#include "gmock/gmock.h"
#include "tests/formats/parsed.h"

namespace sdmm {
namespace {

using testing::HasSubstr;

std::string Market(const std::string& rest) {
  return Parsed("%%MatrixMarket matrix " + rest, {}, "m.mtx");
}

TEST(MatrixMarket, ArraysGoDownEachColumn) {
  EXPECT_EQ(Market("array integer general\n2 3\n1\n2\n3\n4\n5\n6\n"), "1 3 5/2 4 6");
  EXPECT_EQ(Market("array real symmetric\n2 2\n1\n2\n3\n"), "1.0 2.0/2.0 3.0");
  EXPECT_EQ(Market("array integer skew-symmetric\n3 3\n1\n2\n3\n"), "0 -1 -2/1 0 -3/2 3 0");
  EXPECT_EQ(Market("array integer skew-symmetric\n1 1\n"), "0");
}

TEST(MatrixMarket, CoordinatesAreSummedAndMirrored) {
  EXPECT_EQ(Market("coordinate real general\n1 2 3\n1 2 0.5\n1 1 -1\n1 2 2\n"), "-1.0 2.5");
  EXPECT_EQ(Market("coordinate pattern symmetric\n2 2 3\n2 1\n2 2\n2 1\n"), "0 2/2 1");
  EXPECT_EQ(Market("coordinate integer skew-symmetric\n2 2 2\n1 2 5\n1 1 0\n"), "0 5/-5 0");
  EXPECT_EQ(Market("coordinate integer general\n2 1 0\n"), "0/0");
}

TEST(MatrixMarket, IntegersNeverWrap) {
  EXPECT_EQ(Market("coordinate integer general\n1 2 3\n1 1 9223372036854775807\n1 2 -4\n1 1 1\n"),
            "9223372036854775808 -4");
  EXPECT_EQ(Market("array integer skew-symmetric\n2 2\n-9223372036854775808\n"),
            "0 9223372036854775808/-9223372036854775808 0");
  EXPECT_EQ(Market("coordinate integer general\n1 1 2\n1 1 -18446744073709551616\n1 1 1\n"),
            "-18446744073709551615");
}

TEST(MatrixMarket, SpacesMayBeThoseOfAWebPage) {
  EXPECT_EQ(Market("array\u00A0integer general\n1\u00A02\n5\n6\n"), "5 6");
}

TEST(MatrixMarket, FortranExponents) {
  EXPECT_EQ(Market("array real general\n1 4\n1.5D+02\n-2d-1\n0.25-101\n+1.E1\n"),
            "150.0 -0.2 2.5e-102 10.0");
}

TEST(MatrixMarket, ALooseBannerIsFoundWhateverTheName) {
  for (const std::string top : {"%MatrixMarket matrix", "\uFEFF\r\n %% matrixmarket\tMATRIX ",
                                "% made by hand\n%%MatrixMarket matrix"}) {
    EXPECT_EQ(
        Parsed(top + " Coordinate Double General\r\n\r\n%\r\n 1  2 1\r\n\r\n1\t2 7 \r\n% end"),
        "0.0 7.0");
  }
}

TEST(MatrixMarket, AVectorIsOneDimensional) {
  const char* const text = "%%MatrixMarket vector coordinate integer general\n3 1\n2 7\n";
  EXPECT_EQ(Parsed(text), "0 7 0");
  EXPECT_TRUE(ParseMatrix(text, "v.mtx").value().is_vector);
}

TEST(MatrixMarket, RefusalsNameTheCause) {
  for (const auto& [rest, error] : std::initializer_list<std::pair<const char*, const char*>>{
           {"array complex general\n1 1\n1 0\n", "complex matrices"},
           {"array pattern general\n1 1\n", "\"pattern\" where integer or real"},
           {"array real\n1 1\n1\n", "where general, symmetric"},
           {"array real general\n", "no size follows"},
           {"array real general\n1 1 1\n1\n", "line 2 should give"},
           {"array real general\n-1 1\n", "line 2 should give"},
           {"array real general\n99999999999999999999 1\n", "too large"},
           {"array real general\n300000 300000\n1\n", "truncated"},
           {"array real general\n1 1\n1\n2\n", "line 4: more entries follow"},
           {"array real symmetric\n1 2\n1\n2\n", "cannot be symmetric"},
           {"array real general\n1 1\n1,234\n", "line 3, column 1: this is not a number"},
           {"array real general\n1 1\nnan\n", "line 3, column 1: NaN"},
           {"array integer general\n1 1\n1.5\n", "not an integer"},
           {"coordinate real general\n2 2 1\n0 1 1\n", "line 3, column 1: the index"},
           {"coordinate real general\n2 2 1\n1 3 1\n", "line 3, column 2: the index"},
           {"coordinate real general\n2 2 1\n1 1\n", "line 3, column 3: the value is missing"},
           {"coordinate pattern general\n2 2 1\n1 1 5\n", "line 3, column 3: the line has more"},
           {"coordinate real skew-symmetric\n2 2 1\n1 1 5\n", "zeros on its diagonal"},
           {"coordinate real symmetric\n2 2 2\n2 1 5\n1 2 5\n", "mirror image is also listed"}}) {
    EXPECT_THAT(Market(rest), HasSubstr(error)) << rest;
  }
  EXPECT_THAT(Parsed("2 2 1\n1 1 5\n", {}, "M.MTX"), HasSubstr("banner is missing"));
}

}  // namespace
}  // namespace sdmm
