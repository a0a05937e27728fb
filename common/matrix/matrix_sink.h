#pragma once

#include <cstddef>

#include "absl/status/status.h"
#include "sdmm/matrix.h"

namespace sdmm {

// Takes a product by blocks, in any order, so that it is never whole in memory.
class MatrixSink {
 public:
  virtual ~MatrixSink() = default;

  // Called once, before any block. Every entry is then zero. The type is a real one, or int64.
  virtual absl::Status Begin(ElementType type, size_t rows, size_t cols) = 0;

  // Sets the block whose corner is (top, left). It has the type that Begin was given, or else is of
  // uint64 or wide integers and has an entry beyond int64. Thread-safe for blocks that do not
  // overlap.
  virtual absl::Status Write(const Matrix& block, size_t top, size_t left) = 0;
};

}  // namespace sdmm
