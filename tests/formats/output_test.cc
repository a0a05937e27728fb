#include <bit>
#include <cfloat>
#include <cmath>
#include <filesystem>
#include <random>

#include "client/formats/matrix_file.h"
#include "client/formats/text_writer.h"
#include "gtest/gtest.h"
#include "tests/support/status_matchers.h"
#include "tests/support/temp_dir.h"

namespace sdmm {
namespace {

TEST(Output, IntegersReadBack) {
  const TempDir dir;
  const std::vector<int64_t> values = {INT64_MIN, -1, 0, 1, 7, INT64_MAX};
  for (const char* name : {"c.npy", "c.csv", "c.TSV", "c.mtx", "c.npy.gz", "c.csv.gz"}) {
    ASSERT_OK(MatrixOutput::Open(dir.Path(name)).value().Write(*Matrix::FromValues(2, 3, values)));
    const auto loaded = ReadMatrixFile(dir.Path(name));
    ASSERT_OK(loaded);
    EXPECT_EQ(loaded->matrix.rows(), 2);
    EXPECT_TRUE(std::ranges::equal(loaded->matrix.values<int64_t>(), values)) << name;
  }
}

TEST(Output, RealsReadBackToTheSameBits) {
  const TempDir dir;
  std::vector<double> values = {0,    -0.0,   1,       0.1,     1e22,
                                1e23, 0x1p63, DBL_MAX, DBL_MIN, DBL_TRUE_MIN};
  std::mt19937_64 random(1);
  while (values.size() < 3000) {
    const auto value = std::bit_cast<double>(random() >> (random() % 4 == 0 ? 12 : 0));
    if (std::isfinite(value)) values.push_back(value);
  }
  for (const size_t cols : {1, 2, 30}) {
    const Matrix matrix = *Matrix::FromValues(values.size() / cols, cols, values);
    for (const char* name : {"c.npy", "c.csv", "c.tsv", "c.mtx", "c.Mtx.GZ"}) {
      ASSERT_OK(MatrixOutput::Open(dir.Path(name)).value().Write(matrix));
      const auto loaded = ReadMatrixFile(dir.Path(name));
      ASSERT_OK(loaded);
      EXPECT_TRUE(std::ranges::equal(loaded->matrix.bytes(), matrix.bytes())) << name;
    }
  }
}

// Small shapes and short numbers are what could be taken for thousands, decimals, years or an
// index.
TEST(Output, WhateverTextIsWrittenReadsBackWithOrWithoutItsName) {
  std::mt19937_64 random(1);
  const std::vector<std::pair<int, int>> ranges = {{0, 2},    {0, 12},      {100, 999},
                                                   {1, 1100}, {2020, 2024}, {-999, 999}};
  for (int trial = 0; trial < 3000; ++trial) {
    const size_t rows = 1 + random() % 3;
    const size_t cols = 1 + random() % 3;
    std::vector<int64_t> integers;
    std::vector<double> reals;
    for (size_t i = 0; i < rows * cols; ++i) {
      const auto [least, most] = ranges[(trial + i % cols * (trial / 6 % 3)) % ranges.size()];
      integers.push_back(std::uniform_int_distribution(least, most)(random));
      reals.push_back(static_cast<double>(integers.back()) / (random() % 2 == 0 ? 1 : 1000));
    }
    const Matrix matrix = trial % 5 == 0 ? *Matrix::FromValues(rows, cols, reals)
                                         : *Matrix::FromValues(rows, cols, integers);
    for (const auto& [delimiter, name] :
         {std::pair{',', "c.csv"}, {',', "-"}, {'\t', "c.tsv"}, {'\t', "-"}}) {
      std::string text;
      ASSERT_OK(WriteDelimited(matrix, 2, delimiter, [&text](std::string_view bytes) {
        text += bytes;
        return absl::OkStatus();
      }));
      const auto loaded = ParseMatrix(text, name);
      ASSERT_TRUE(loaded.ok() && loaded->matrix.rows() == rows &&
                  std::ranges::equal(loaded->matrix.bytes(), matrix.bytes()))
          << text << loaded.status();
    }
  }
}

TEST(Output, DamagedGzipIsRefused) {
  const TempDir dir;
  for (const char* name : {"c.csv.gz", "c.npy.gz"}) {
    ASSERT_OK(MatrixOutput::Open(dir.Path(name))
                  .value()
                  .Write(*Matrix::Create(ElementType::kInt8, 99, 99)));
    std::string bytes = FileContents(dir.Path(name));
    EXPECT_ERROR(ReadMatrixFile(dir.Write(name, bytes.substr(0, bytes.size() - 1))),
                 kInvalidArgument, "truncated");
    bytes[bytes.size() - 6] ^= 1;  // In the checksum.
    EXPECT_ERROR(ReadMatrixFile(dir.Write(name, bytes)), kInvalidArgument, "damaged");
  }
}

TEST(Output, ABadPathIsNoticedOnOpening) {
  const TempDir dir;
  EXPECT_ERROR(MatrixOutput::Open(dir.Path("absent/c.npy")), kInvalidArgument, "cannot write");
  EXPECT_ERROR(MatrixOutput::Open(dir.path()), kInvalidArgument, "is a folder");
  EXPECT_ERROR(MatrixOutput::Open(dir.Path("c.xlsx")), kInvalidArgument, "no known format");
  EXPECT_TRUE(std::filesystem::is_empty(dir.path()));
}

TEST(Output, AReplacedFileKeepsItsLinkAndPermissions) {
  namespace fs = std::filesystem;
  const TempDir dir;
  const std::string target = dir.Write("target", "old");
  fs::permissions(target, fs::perms::owner_all);
  fs::create_symlink("target", dir.Path("c.csv"));
  ASSERT_OK(
      MatrixOutput::Open(dir.Path("c.csv")).value().Write(*Matrix::FromValues<int>(1, 1, {7})));
  EXPECT_EQ(FileContents(target), "7\n");
  EXPECT_EQ(fs::status(target).permissions(), fs::perms::owner_all);
}

TEST(Output, ARefusalLeavesTheOldFile) {
  const TempDir dir;
  const std::string path = dir.Write("c.npy", "old");
  const Matrix large = *Matrix::FromValues<uint64_t>(1, 2, {1, UINT64_MAX});
  EXPECT_ERROR(MatrixOutput::Open(path).value().Write(large), kInvalidArgument, "row 1, column 2");
  EXPECT_EQ(FileContents(path), "old");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(dir.path()), {}), 1);
}

}  // namespace
}  // namespace sdmm
