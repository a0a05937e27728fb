#pragma once

// What guesses about a sheet need to know of one row.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "client/formats/cell_kind.h"
#include "client/formats/cell_scanner.h"

namespace sdmm {

struct RowSketch {
  struct Entry {
    CellKind kind = CellKind::kEmpty;
    bool quoted = false;
    std::optional<int32_t> whole;  // If it is nothing but digits.
  };

  // Passes over rows with only blank cells. Empty at the end of the text.
  static std::optional<RowSketch> Take(CellScanner& scanner);

  // Empty beyond the cells that were kept.
  Entry at(size_t column) const { return column < cells.size() ? cells[column] : Entry(); }
  size_t Count(CellKind kind, size_t from = 0) const;

  // Whether the cells from `from` on are like the names of columns: 0, 1, 2 and so on as in pandas,
  // or two or more different years in order.
  bool NumbersColumns(size_t from) const;

  CellScanner before;  // Its next filled row is this one.
  size_t line = 0;
  size_t margin = 0;         // Blank cells at the start.
  size_t width = 0;          // Up to the last cell that is not blank.
  bool is_one_cell = false;  // It has no delimiter at all.
  std::vector<Entry> cells;  // The first few thousand within the width.
};

using Sketches = std::span<const RowSketch>;

// Whether the cells from `from` on include names or dates, and no numbers.
bool IsHeading(const RowSketch& row, size_t from = 0);

// Whether every row has a name or a date in the column.
bool HasLabels(Sketches rows, size_t column);

// Whether the column goes up by one from 0 or 1.
bool CountsRows(Sketches rows, size_t column);

}  // namespace sdmm
