#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "common/matrix/matrix_source.h"

namespace sdmm {

// Tells whether parts of a matrix are as they were when first read. A file's size and time cannot:
// writes through a mapping may leave both alone, and a time can be set back.
//
// The matrix is cut into cells of up to 16 KiB. A cell's fingerprint is 63 bits of its GMAC under a
// random key. Neither leaves the process, so a change, even a deliberate one, goes unnoticed with
// probability below 2^-48. Thread-safe.
class Fingerprints {
 public:
  static absl::StatusOr<Fingerprints> Create(size_t rows, size_t cols, size_t element_bytes);

  // Both are powers of two. Cells at the matrix's edges are cut short.
  size_t cell_rows() const { return cell_rows_; }
  size_t cell_cols() const { return cell_cols_; }

  // The smallest area of whole cells that covers what `area` has of the matrix.
  Area WholeCells(const Area& area) const;

  // Takes a window of whole cells. Remembers those that are new, and is false if another differs.
  absl::StatusOr<bool> Match(const Window& window) const;

 private:
  Fingerprints(size_t rows, size_t cols, size_t element_bytes);

  size_t rows_;
  size_t cols_;
  size_t cell_rows_;
  size_t cell_cols_;
  std::array<unsigned char, 16> key_ = {};
  mutable std::vector<std::atomic<uint64_t>> of_cells_;  // Row by row. 0 until a cell is read.
};

}  // namespace sdmm
