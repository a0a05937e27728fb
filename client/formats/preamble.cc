#include "client/formats/preamble.h"

namespace sdmm {
namespace {

// Numbers as the names of columns, beside an empty corner: from pandas, or above named rows.
bool IsNumericHeader(const RowSketch& row, Sketches above, Sketches below,
                     const ReadOptions& options) {
  if (below.empty() || row.width != below[0].width) return false;
  const size_t corner = below[0].margin;
  if (row.at(corner).kind != CellKind::kEmpty) return false;
  // pandas writes a row for each level of the columns' names.
  const bool is_level = !above.empty() && above.back().width == row.width &&
                        above.back().at(corner).kind == CellKind::kEmpty;
  return options.label_columns > 0 || HasLabels(below, corner) ||
         (row.at(corner).quoted && below[0].at(corner).quoted && !below[0].at(corner + 1).quoted) ||
         ((is_level || row.NumbersColumns(corner + 1)) && below[0].at(corner).whole == 0 &&
          CountsRows(below, corner));
}

// A line such as "Sales, 2024", if it cannot be a row of the table with a slip in it.
bool IsTitleWithNumber(const RowSketch& row, const RowSketch& next, const RowSketch& last) {
  if (row.at(row.margin).kind != CellKind::kName || row.width == last.width) return false;
  if (IsHeading(next)) return true;
  return !IsLabel(last.at(last.margin).kind) &&
         (next.line > row.line + 1 || row.Count(CellKind::kNumber) + 1 < last.width - last.margin);
}

}  // namespace

size_t GuessPreamble(Sketches rows, const ReadOptions& options) {
  const RowSketch& last = rows.back();
  size_t count = 0;
  for (; count < rows.size(); ++count) {
    const RowSketch& row = rows[count];
    const Sketches below = rows.subspan(count + 1);
    if (IsNumericHeader(row, rows.first(count), below, options)) return count + 1;
    if (IsHeading(row) || IsHeading(row, options.label_columns.value_or(0))) {
      // A label beside missing values is a row, and so is a second word in a lone column.
      const bool lacks_values =
          row.Count(CellKind::kMissing) > 0 && row.Count(CellKind::kName, row.margin + 1) == 0;
      const bool under_name = last.width == 1 && count > 0 && IsHeading(rows[count - 1]) &&
                              rows[count - 1].line + 1 == row.line;
      if (!below.empty() && (lacks_values || under_name) && !IsHeading(below[0])) break;
    } else {
      if (below.empty()) break;
      const bool is_spacer = row.Count(CellKind::kEmpty) == row.width && IsHeading(below[0]);
      if (!is_spacer && !IsTitleWithNumber(row, below[0], last)) break;
    }
  }
  return count;
}

const RowSketch* HeaderAmong(Sketches preamble, size_t width) {
  const RowSketch* header = nullptr;
  for (const RowSketch& row : preamble) {
    const bool fits = row.width == width || (row.width + 1 == width && row.at(0).quoted);
    if (fits || (header == nullptr || header->width != width)) header = &row;
  }
  return header;
}

}  // namespace sdmm
