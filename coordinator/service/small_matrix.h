#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "sdmm/matrix.h"
#include "sdmm/v1/coordinator.pb.h"

namespace sdmm {

// `name` says which matrix an error is about.
absl::Status CheckSmall(const std::string& name, uint64_t rows, uint64_t cols);
absl::StatusOr<Matrix> FromSmallMatrix(const std::string& name, const v1::SmallMatrix& message);

// Adds a product of int64 and float64 matrices to a reply that already holds its report.
// INVALID_ARGUMENT if the reply would then be larger than a gRPC client accepts by default.
absl::Status SetSmallProduct(const Matrix& product, v1::MultiplySmallResponse& response);

}  // namespace sdmm
