#include "common/wire/share_shape.h"

#include <algorithm>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/kernels/multiply.h"

namespace sdmm {

absl::Status CheckShareShape(const ShareShape& shape) {
  const auto [rows, inner, cols, panel, gram] = shape;
  const auto describe = [&shape] {
    return absl::StrCat("shares of ", shape.rows, "x", shape.inner, " and ", shape.inner, "x",
                        shape.cols);
  };
  if (std::min({rows, inner, cols}) == 0 || std::max({rows, inner, cols}) > kMaxDimension) {
    return InvalidArgument(describe(), ": each dimension must be from 1 to ", kMaxDimension);
  }
  if (std::max({rows * inner, inner * cols, rows * cols}) > kMaxMatrixBytes / sizeof(uint64_t)) {
    return InvalidArgument(describe(), " exceed the limit of ", FormatBytes(kMaxMatrixBytes),
                           " for a matrix");
  }
  if (panel == 0 || panel > inner) {
    return InvalidArgument(describe(), ": the panel must be from 1 to ", inner, ", not ", panel);
  }
  return absl::OkStatus();
}

uint64_t WorkerBytes(const ShareShape& shape, std::string_view kernel, int threads) {
  // One pair of panels arrives while the other is multiplied.
  const uint64_t panels = shape.panel < shape.inner ? 2 : 1;
  const uint64_t residues =
      shape.rows * shape.cols + panels * shape.panel * (shape.rows + shape.cols);
  return residues * sizeof(uint64_t) +
         MultiplyScratchBytes(kernel, shape.rows, shape.panel, shape.cols, threads);
}

}  // namespace sdmm
