#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "absl/status/status.h"

namespace sdmm {

// A worker multiplies rows x inner by inner x cols, in panels of `panel` along the inner dimension.
struct ShareShape {
  size_t rows = 0;
  size_t inner = 0;
  size_t cols = 0;
  size_t panel = 0;
  // The left share is the transpose of the right one and is not sent, and the reply is a triangle.
  bool gram = false;

  size_t reply_residues() const { return gram ? cols * (cols + 1) / 2 : rows * cols; }
};

// Once this passes, no product of two of the sizes overflows, even counted in bytes.
absl::Status CheckShareShape(const ShareShape& shape);

// What a worker with that kernel and that many threads sets aside for the call. The planner keeps
// this within each worker's limit.
uint64_t WorkerBytes(const ShareShape& shape, std::string_view kernel, int threads);

}  // namespace sdmm
