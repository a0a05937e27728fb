#pragma once

#include <cstdint>
#include <string>

#include "common/base/status.h"

namespace sdmm {

// How the caller's user can transpose each factor, for the error's advice.
struct WaysToTranspose {
  const char* a = "Transposing A";
  const char* b = "Transposing B";
};

inline absl::Status CheckShapesMatch(uint64_t a_rows, uint64_t a_cols, uint64_t b_rows,
                                     uint64_t b_cols, WaysToTranspose ways = {}) {
  if (a_cols == b_rows) return absl::OkStatus();
  std::string remedy = "Check the inputs and their order";
  if (a_cols == b_cols) remedy = absl::StrCat(ways.b, " would make them fit");
  if (a_rows == b_rows) remedy = absl::StrCat(ways.a, " would make them fit");
  return InvalidArgument("cannot multiply a ", a_rows, "x", a_cols, " matrix by a ", b_rows, "x",
                         b_cols, " matrix: A needs as many columns as B has rows. ", remedy);
}

}  // namespace sdmm
