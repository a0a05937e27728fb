// What a job does not show of files that stay on disk. tests/system/test_on_disk.py has the rest.

#include <filesystem>
#include <fstream>
#include <future>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "client/formats/disk_matrix.h"
#include "client/formats/npy_writer.h"
#include "common/base/interruption.h"
#include "common/base/units.h"
#include "gmock/gmock.h"
#include "tests/support/status_matchers.h"
#include "tests/support/temp_dir.h"

namespace sdmm {
namespace {

// Each entry is its own index.
std::string SaveCountingMatrix(const TempDir& dir, size_t rows, size_t cols) {
  std::vector<int32_t> values(rows * cols);
  std::iota(values.begin(), values.end(), 0);
  const std::string path = dir.Path("counting.npy");
  EXPECT_OK(MatrixOutput::Open(path).value().Write(*Matrix::FromValues(rows, cols, values)));
  return path;
}

LoadedMatrix OpenOnDisk(const std::string& path, bool transposed) {
  LoadedMatrix loaded = ReadMatrixFile(path, {.cache_bytes = 64 * kKiB}).value();
  if (transposed) {
    EXPECT_OK(loaded.Transpose());
  }
  return loaded;
}

absl::Status ScanAll(MatrixSource matrix) {
  return RunInterruptibly(absl::OkStatus, [&] {
    matrix.Scan(matrix.whole(), [](const Area&, const Window&) {});
    return absl::OkStatus();
  });
}

TEST(OnDisk, ThreadsFetchAnyAreaAtOnce) {
  const TempDir dir;
  for (const auto& [height, width] : {std::pair{70, 1300}, {9000, 3}, {1, 30000}}) {
    const std::string path = SaveCountingMatrix(dir, height, width);
    for (const bool transposed : {false, true}) {
      const LoadedMatrix loaded = OpenOnDisk(path, transposed);
      const MatrixSource matrix = loaded.source();
      const auto fetch_some = [&](int seed) {
        std::mt19937 random(seed);
        for (int trial = 0; trial < 40; ++trial) {
          Area area = {random() % matrix.rows(), random() % matrix.cols()};
          area.rows = 1 + random() % (matrix.rows() - area.top);
          area.cols = 1 + random() % (matrix.cols() - area.left);
          const Window window = matrix.Fetch(area);
          for (const size_t i : {area.top, area.bottom() - 1}) {
            for (const size_t j : {area.left, area.right() - 1}) {
              ASSERT_EQ(window.entries->values<int32_t>()[window.IndexOf(i, j)],
                        transposed ? j * matrix.rows() + i : i * matrix.cols() + j);
            }
          }
        }
      };
      auto other = std::async(std::launch::async, fetch_some, 1);
      fetch_some(2);
      other.get();
    }
  }
}

// The sums of a survey depend on that order.
TEST(OnDisk, AScanTakesEachRowAndColumnInOrder) {
  const TempDir dir;
  const std::string path = SaveCountingMatrix(dir, 40, 40000);
  for (const bool transposed : {false, true}) {
    const LoadedMatrix loaded = OpenOnDisk(path, transposed);
    const MatrixSource matrix = loaded.source();
    std::vector<size_t> next_col(matrix.rows());
    std::vector<size_t> next_row(matrix.cols());
    int parts = 0;
    matrix.Scan(matrix.whole(), [&](const Area& part, const Window&) {
      ++parts;
      for (size_t i = part.top; i < part.bottom(); ++i)
        ASSERT_EQ(std::exchange(next_col[i], part.right()), part.left);
      for (size_t j = part.left; j < part.right(); ++j)
        ASSERT_EQ(std::exchange(next_row[j], part.bottom()), part.top);
    });
    EXPECT_GT(parts, 3);
    EXPECT_EQ(next_col, std::vector(matrix.rows(), matrix.cols()));
    EXPECT_EQ(next_row, std::vector(matrix.cols(), matrix.rows()));
  }
}

TEST(OnDisk, OneChangedBitIsNoticedThoughTheTimeIsSetBack) {
  constexpr size_t kRows = 70;
  constexpr size_t kCols = 600;
  constexpr int64_t kBytes = kRows * kCols * sizeof(int32_t);
  const TempDir dir;
  const std::string path = SaveCountingMatrix(dir, kRows, kCols);
  const auto time = std::filesystem::last_write_time(path);
  const auto flip_bit = [&](int64_t from_end) {
    std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
    const int byte = file.seekg(-from_end, std::ios::end).peek();
    file.seekp(-from_end, std::ios::end).put(static_cast<char>(byte ^ 1));
    file.close();
    std::filesystem::last_write_time(path, time);
  };
  std::mt19937 random(3);
  std::vector<int64_t> places = {1, kBytes};
  while (places.size() < 30) places.push_back(1 + static_cast<int64_t>(random() % kBytes));
  for (const bool transposed : {false, true}) {
    const LoadedMatrix loaded = OpenOnDisk(path, transposed);
    for (const int64_t place : places) {
      ASSERT_OK(ScanAll(loaded.source()));
      flip_bit(place);
      ASSERT_OK(loaded.CheckUnchanged());
      EXPECT_ERROR(ScanAll(loaded.source()), kDataLoss, "changed during the job") << place;
      flip_bit(place);
    }
  }
}

// Rows of the first width have gaps that are bridged, and those of the second have not.
TEST(OnDisk, ThreadsWriteBlocksSideBySide) {
  constexpr size_t kRows = 200;
  const TempDir dir;
  for (const size_t cols : {4, 600}) {
    const size_t half = cols / 2;
    NpyBlockWriter writer(dir.Path("c.npy"), 2, {});
    ASSERT_OK(writer.Begin(ElementType::kInt64, kRows, cols));
    const auto write_half = [&](size_t left) {
      std::vector<int64_t> values(2 * half);
      for (size_t top = 0; top < kRows; top += 2) {
        for (size_t i = 0; i < values.size(); ++i)
          values[i] = static_cast<int64_t>((top + i / half) * cols + left + i % half);
        ASSERT_OK(writer.Write(*Matrix::FromValues(2, half, values), top, left));
      }
    };
    auto other = std::async(std::launch::async, write_half, half);
    write_half(0);
    other.get();
    ASSERT_OK(writer.Commit());
    std::vector<int64_t> expected(kRows * cols);
    std::iota(expected.begin(), expected.end(), 0);
    const LoadedMatrix written = ReadMatrixFile(dir.Path("c.npy")).value();
    EXPECT_TRUE(std::ranges::equal(written.matrix.values<int64_t>(), expected));
  }
}

}  // namespace
}  // namespace sdmm
