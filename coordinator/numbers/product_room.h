#pragma once

#include <cstddef>

#include "absl/status/statusor.h"
#include "common/base/status.h"
#include "common/matrix/matrix_sink.h"
#include "sdmm/matrix.h"

namespace sdmm {

// The zeros that a product is written over. If there is a sink it has the room, and the matrix has
// only the type and no entries.
inline absl::StatusOr<Matrix> RoomForProduct(ElementType type, size_t rows, size_t cols,
                                             MatrixSink* sink = nullptr) {
  SDMM_RETURN_IF_ERROR(WithContext("the product", Matrix::BytesFor(type, rows, cols).status()));
  if (sink != nullptr) {
    SDMM_RETURN_IF_ERROR(sink->Begin(type, rows, cols));
    return Matrix::Create(type, 0, 0);
  }
  absl::StatusOr<Matrix> zeros = Matrix::Create(type, rows, cols);
  SDMM_RETURN_IF_ERROR(WithContext("the product", zeros.status()));
  return zeros;
}

}  // namespace sdmm
