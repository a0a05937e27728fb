#pragma once

// Reading a matrix by parts, alike whether it is in memory or stays in a file.

#include <cstddef>
#include <functional>
#include <memory>

#include "sdmm/matrix.h"

namespace sdmm {

// A rectangle of a matrix.
struct Area {
  size_t top = 0;
  size_t left = 0;
  size_t rows = 0;
  size_t cols = 0;

  size_t bottom() const { return top + rows; }
  size_t right() const { return left + cols; }
};

// The entries of a rectangle whose corner is (top, left) in a larger matrix.
struct Window {
  std::shared_ptr<const Matrix> entries;
  size_t top = 0;
  size_t left = 0;

  // Where that row and column of the larger matrix is among `entries`.
  size_t IndexOf(size_t row, size_t col) const {
    return (row - top) * entries->cols() + col - left;
  }
};

// Takes an area, and a window that covers it.
using WindowVisitor = std::function<void(const Area&, const Window&)>;

// A matrix that is not in memory. Thread-safe.
//
// An entry has the same value whenever it is read. Privacy rests on that, since a share may be made
// twice under the same masks. A read that fails, or that would give another value, does not return:
// it unwinds to RunInterruptibly, within which every read must be.
class StoredMatrix {
 public:
  virtual ~StoredMatrix() = default;

  virtual ElementType type() const = 0;
  virtual size_t rows() const = 0;
  virtual size_t cols() const = 0;

  // A window that covers `area`, which is not empty and lies within the matrix. This is quickest
  // for a reader that goes on to the rows below, in the same columns.
  virtual Window Fetch(const Area& area) const = 0;

  // Says how many such readers take turns from now on.
  virtual void ExpectReaders(size_t count) const = 0;

  // Visits an area of any size once, in parts. The parts of each row come from left to right, and
  // those of each column from top to bottom.
  virtual void Scan(const Area& area, const WindowVisitor& visit) const = 0;
};

// Refers to a Matrix or a StoredMatrix, which must outlive it, and reads either as StoredMatrix
// describes. Pass it by value.
class MatrixSource {
 public:
  MatrixSource() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): as a string converts to a view of it.
  MatrixSource(const Matrix& matrix) : loaded_(&matrix) {}
  explicit MatrixSource(const StoredMatrix& matrix) : stored_(&matrix) {}

  // Null for a stored matrix.
  const Matrix* loaded() const { return loaded_; }

  ElementType type() const { return stored_ ? stored_->type() : loaded_->type(); }
  size_t rows() const { return stored_ ? stored_->rows() : loaded_->rows(); }
  size_t cols() const { return stored_ ? stored_->cols() : loaded_->cols(); }
  Area whole() const { return {0, 0, rows(), cols()}; }

  Window Fetch(const Area& area) const { return stored_ ? stored_->Fetch(area) : AllLoaded(); }

  void ExpectReaders(size_t count) const {
    if (stored_) stored_->ExpectReaders(count);
  }

  void Scan(const Area& area, const WindowVisitor& visit) const {
    if (stored_) return stored_->Scan(area, visit);
    visit(area, AllLoaded());
  }

 private:
  // The pointer owns nothing.
  Window AllLoaded() const { return {{std::shared_ptr<const Matrix>(), loaded_}}; }

  const Matrix* loaded_ = nullptr;
  const StoredMatrix* stored_ = nullptr;
};

}  // namespace sdmm
