#pragma once

// The Python dictionary at the start of an .npy file.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "sdmm/matrix.h"

namespace sdmm {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

struct NpyHeader {
  ElementType type = ElementType::kInt64;  // uint8 for booleans.
  bool is_bool = false;
  bool big_endian = false;
  bool fortran_order = false;
  std::vector<uint64_t> shape;
};

// Refuses, by name, the types that are not booleans, integers or reals.
absl::StatusOr<NpyHeader> ParseNpyHeader(std::string_view text);

// The dictionary for a little-endian array in C order.
std::string FormatNpyHeader(ElementType type, const std::vector<uint64_t>& shape);

}  // namespace sdmm
