#pragma once

// The banner and the size line of a Matrix Market file.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/formats/cell_scanner.h"

namespace sdmm {

struct MarketHeader {
  bool is_vector = false;  // Held as one row.
  bool is_coordinate = false;
  bool is_real = false;
  bool is_pattern = false;
  bool is_mirrored = false;  // Symmetric, or skew-symmetric if `is_skew`.
  bool is_skew = false;
  uint64_t rows = 1;
  uint64_t cols = 0;
  uint64_t entries = 0;  // That the file lists.
};

// What follows "%%MatrixMarket" on its line, if that is among the comments at the top.
std::optional<std::string_view> FindMarketBanner(std::string_view text);

// Takes the size line from `scanner`.
absl::StatusOr<MarketHeader> ParseMarketHeader(std::string_view banner, CellScanner& scanner);

// The next cell as a size or an index. One beyond 64 bits becomes the largest.
std::optional<uint64_t> TakeCount(CellScanner& scanner);

}  // namespace sdmm
