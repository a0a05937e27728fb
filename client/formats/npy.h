#pragma once

// Reading NumPy's .npy format.

#include <cstddef>
#include <cstdint>

#include "absl/status/statusor.h"
#include "client/formats/input.h"
#include "client/formats/matrix_file.h"
#include "client/formats/npy_header.h"
#include "common/matrix/matrix_source.h"

namespace sdmm {

// Reads straight into the matrix, without a second copy. If the options leave the file on disk, the
// result takes `input` over.
absl::StatusOr<LoadedMatrix> ReadNpy(Input& input, const ReadOptions& options);

// An open file whose entries are read when they are needed. A vector is a single row. Errors begin
// with the file's name. Thread-safe.
class NpyFile {
 public:
  // `input` is a plain file, and has been read to the end of this header.
  NpyFile(Input input, NpyHeader header);

  ElementType type() const { return header_.type; }
  size_t element_bytes() const { return element_bytes_; }
  size_t rows() const { return header_.shape.size() == 1 ? 1 : header_.shape.front(); }
  size_t cols() const { return header_.shape.back(); }
  bool fortran_order() const { return header_.fortran_order; }

  // An area of the matrix, or of its transpose.
  absl::StatusOr<Matrix> Read(const Area& area, bool transposed) const;

  // The error for a file that has changed, and that error if the file system shows a change.
  absl::Status Changed() const;
  absl::Status CheckUnchanged() const { return input_.HasChanged() ? Changed() : absl::OkStatus(); }

 private:
  const Input input_;
  const NpyHeader header_;
  const uint64_t data_offset_;
  const size_t element_bytes_;
};

}  // namespace sdmm
