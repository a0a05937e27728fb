#pragma once

// Tells names from numbers and from what was meant to be a number.

#include <string_view>

namespace sdmm {

enum class CellKind {
  kEmpty,
  kNumber,
  kMissing,  // NA, NaN, null, #DIV/0! and the like.
  kSpoiled,  // A number with something more: $5, 12%, 3x.
  kDate,
  kName,
};

CellKind KindOf(std::string_view text);
inline bool IsLabel(CellKind kind) { return kind == CellKind::kName || kind == CellKind::kDate; }

// Whether a label is one that spreadsheets and pandas give to a sum of the other rows or columns.
bool IsTotal(std::string_view label);
inline constexpr const char* kTotalIsKept = " is labelled as a total, and is kept as data";

// #N/A and its like, which are not comments.
bool StartsWithSpreadsheetError(std::string_view text);

}  // namespace sdmm
