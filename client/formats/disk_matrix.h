#pragma once

#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "client/formats/fingerprints.h"
#include "client/formats/npy.h"
#include "common/matrix/matrix_source.h"

namespace sdmm {

// The matrix in an .npy file, or its transpose, with only a few windows of it in memory. The file
// is read and not mapped: a mapping would count against limits on memory, would show a change
// between a check and a use, and would turn a truncation into SIGBUS.
class DiskMatrix final : public StoredMatrix {
 public:
  // The windows that are kept take `cache_bytes`, or a row of cells for each reader if that is
  // more. A matrix that fits is read only once.
  static absl::StatusOr<std::unique_ptr<DiskMatrix>> Create(std::shared_ptr<const NpyFile> file,
                                                            bool transposed, uint64_t cache_bytes);

  // The same file, with a cache of its own.
  absl::StatusOr<std::unique_ptr<DiskMatrix>> Transposed() const {
    return Create(file_, !transposed_, cache_bytes_);
  }

  const NpyFile& file() const { return *file_; }

  ElementType type() const override { return file_->type(); }
  size_t rows() const override { return transposed_ ? file_->cols() : file_->rows(); }
  size_t cols() const override { return transposed_ ? file_->rows() : file_->cols(); }
  Window Fetch(const Area& area) const override;
  void ExpectReaders(size_t count) const override;
  void Scan(const Area& area, const WindowVisitor& visit) const override;

 private:
  DiskMatrix(std::shared_ptr<const NpyFile> file, bool transposed, uint64_t cache_bytes,
             Fingerprints fingerprints);

  uint64_t BytesOf(const Area& area) const {
    return area.rows * area.cols * file_->element_bytes();
  }
  bool FitsCache() const { return BytesOf({0, 0, rows(), cols()}) <= cache_bytes_; }
  // Whether the file has each column of this matrix in one piece, and not each row.
  bool IsStoredByColumns() const { return file_->fortran_order() != transposed_; }

  // `area` with some of the rows below it, in whole cells.
  Area WithReadAhead(const Area& area) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::optional<Window> FindKept(const Area& area) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void MakeRoom(uint64_t bytes) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::StatusOr<Window> ReadCells(const Area& cells) const;

  const std::shared_ptr<const NpyFile> file_;
  const bool transposed_;
  const uint64_t cache_bytes_;
  const Fingerprints fingerprints_;
  mutable absl::Mutex mutex_;
  mutable size_t readers_ ABSL_GUARDED_BY(mutex_) = 1;
  mutable std::list<Window> kept_ ABSL_GUARDED_BY(mutex_);  // The last used comes first.
};

}  // namespace sdmm
