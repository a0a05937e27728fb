#pragma once

// Matrices in files. Errors name the file, the place in it and the remedy.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/matrix/matrix_source.h"
#include "sdmm/matrix.h"

namespace sdmm {

class DiskMatrix;
class NpyBlockWriter;

// What is left unset is found from the file.
struct ReadOptions {
  char delimiter = '\0';              // A space stands for any run of spaces and tabs.
  char decimal = '\0';                // '.' or ','.
  std::optional<size_t> header_rows;  // Not counting comments and empty rows.
  std::optional<size_t> label_columns;
  std::string encoding;             // As iconv names it.
  uint64_t max_bytes = UINT64_MAX;  // A larger matrix is refused before it is allocated.
  // Unless this is 0, a plain .npy file stays on disk, with a cache of this size.
  uint64_t cache_bytes = 0;
};

constexpr bool IsUsableDelimiter(char delimiter) {
  return std::string_view(",;\t |:~^&").find(delimiter) != std::string_view::npos;
}

struct LoadedMatrix {
  // The entries, wherever they are.
  MatrixSource source() const;
  absl::Status Transpose();
  // An error if they are on disk, and the file system shows that the file has changed.
  absl::Status CheckUnchanged() const;

  Matrix matrix;
  std::shared_ptr<const DiskMatrix> on_disk;  // If set, it stands in for `matrix`.
  bool is_vector = false;                     // A one-dimensional array, held as a single row.
  std::vector<std::string> notes;             // What was skipped or guessed, for standard error.
  // The names that delimited text gives: one for each row or column, or none.
  std::vector<std::string> row_labels;
  std::vector<std::string> column_labels;
};

// "-" is standard input. Errors and notes begin with the file's name.
absl::StatusOr<LoadedMatrix> ReadMatrixFile(const std::string& path,
                                            const ReadOptions& options = {});

// The same for the uncompressed contents of a file called `name`.
absl::StatusOr<LoadedMatrix> ParseMatrix(std::string_view contents, const std::string& name,
                                         const ReadOptions& options = {});

enum class FileFormat { kNpy, kCsv, kTsv, kMatrixMarket };

// Whether the path's extension is that of a format that can be written.
bool NamesAFormat(const std::string& path);

struct WriteOptions {
  // Set for a product modulo M, which .npy may hold as uint64. Any other integer matrix must fit
  // int64 there.
  bool modular = false;
};

// The destination of a product. Opened before the job, so that an unwritable path or an unknown
// extension is noticed early. An existing file stays as it was unless Write succeeds.
class MatrixOutput {
 public:
  // An empty path, or "-", stands for CSV on standard output.
  static absl::StatusOr<MatrixOutput> Open(const std::string& path,
                                           const WriteOptions& options = {});

  // `dimensions` is what NumPy's @ would give: 2, 1 for a vector or 0 for a scalar.
  absl::Status Write(const Matrix& matrix, int dimensions = 2);

  // Takes the place of Write for a product that need not be in memory. Null unless the destination
  // is a plain .npy file.
  std::unique_ptr<NpyBlockWriter> BlockWriter(int dimensions) const;

 private:
  MatrixOutput() = default;

  std::string path_;
  FileFormat format_ = FileFormat::kCsv;
  bool compressed_ = false;
  WriteOptions options_;
};

}  // namespace sdmm
