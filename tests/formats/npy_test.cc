// Files that NumPy would not write. Those that it does are in tests/system/test_formats.py.

#include <string>

#include "gmock/gmock.h"
#include "tests/formats/parsed.h"

namespace sdmm {
namespace {

using testing::HasSubstr;

std::string NpyBytes(const std::string& type, const std::string& shape, const std::string& data) {
  const std::string header = "{'descr':'" + type + "','fortran_order':False,'shape':" + shape + "}";
  return std::string("\x93NUMPY\1") + '\0' + static_cast<char>(header.size()) + '\0' + header +
         data;
}

TEST(Npy, OtherWritersHeaders) {
  EXPECT_EQ(Parsed(NpyBytes("<i1", "(1L, 2L)", "\1\xFF")), "1 -1");
  EXPECT_EQ(Parsed(NpyBytes("|b1", "(2,)", "\1\2")), "1 1");
  EXPECT_THAT(NotesOn(NpyBytes("u1", "(1,)", "\1\2\3")), HasSubstr("skipped 2 bytes"));
}

TEST(Npy, EveryTruncationIsRefused) {
  const std::string file = NpyBytes(">u2", "(1, 2)", "\1\1\2\2");
  EXPECT_EQ(Parsed(file), "257 514");
  for (size_t size = 0; size < file.size(); ++size) {
    EXPECT_THAT(Parsed(file.substr(0, size), {}, "m.npy"), HasSubstr("truncated")) << size;
  }
}

TEST(Npy, ImpossibleSizesAreRefusedBeforeAllocating) {
  EXPECT_THAT(Parsed(NpyBytes("<f8", "(300000, 300000)", "")), HasSubstr("header promises"));
  EXPECT_THAT(Parsed(NpyBytes("<f8", "(4294967296, 4294967296)", "")), HasSubstr("too large"));
  EXPECT_THAT(Parsed(NpyBytes("<f8", "(99999999999999999999999,)", "")), HasSubstr("too large"));
  EXPECT_THAT(Parsed(NpyBytes("<f8", "(-1, 1)", "")), HasSubstr("malformed"));
  EXPECT_THAT(Parsed(NpyBytes("|u1", "(3,)", "abc"), {.max_bytes = 2}), HasSubstr("too large"));
}

}  // namespace
}  // namespace sdmm
