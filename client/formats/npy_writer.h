#pragma once

// Writing NumPy's .npy format. `dimensions` is 2, 1 for a vector or 0 for a scalar.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "client/formats/matrix_file.h"
#include "client/formats/output_file.h"
#include "common/matrix/matrix_sink.h"

namespace sdmm {

absl::Status WriteNpy(const Matrix& matrix, int dimensions, const WriteOptions& options,
                      const ByteSink& sink);

// Makes the same file by blocks. Nothing at `path` changes until Commit succeeds. Errors begin with
// the path.
class NpyBlockWriter final : public MatrixSink {
 public:
  NpyBlockWriter(std::string path, int dimensions, const WriteOptions& options)
      : path_(std::move(path)), dimensions_(dimensions), options_(options) {}

  // Claims the whole file's space where it can, so that a full disk shows before the work is done.
  absl::Status Begin(ElementType type, size_t rows, size_t cols) override;
  absl::Status Write(const Matrix& block, size_t top, size_t left) override;

  // Call once, after the last block.
  absl::Status Commit();

 private:
  absl::Status Named(const absl::Status& status) const;

  const std::string path_;
  const int dimensions_;
  const WriteOptions options_;
  absl::Mutex mutex_;
  std::unique_ptr<PendingFile> file_ ABSL_GUARDED_BY(mutex_);
  ElementType type_ ABSL_GUARDED_BY(mutex_) = ElementType::kInt64;
  size_t rows_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t cols_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t data_offset_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t first_beyond_int64_ ABSL_GUARDED_BY(mutex_) = SIZE_MAX;
  bool refused_ ABSL_GUARDED_BY(mutex_) = false;  // Some block has no type that .npy can hold.
};

}  // namespace sdmm
