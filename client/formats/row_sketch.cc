#include "client/formats/row_sketch.h"

#include <algorithm>
#include <charconv>

namespace sdmm {
namespace {

RowSketch::Entry SketchOf(const Cell& cell) {
  RowSketch::Entry entry = {.kind = KindOf(cell.text), .quoted = cell.quoted};
  int32_t whole = 0;
  const auto [last, error] = std::from_chars(cell.text.begin(), cell.text.end(), whole);
  if (last == cell.text.end() && error == std::errc() && whole >= 0) entry.whole = whole;
  // What pandas calls an index that it has read back as a column.
  if (cell.text == "Unnamed: 0") entry.kind = CellKind::kEmpty;
  return entry;
}

}  // namespace

std::optional<RowSketch> RowSketch::Take(CellScanner& scanner) {
  constexpr size_t kMostCells = 2048;
  RowSketch row = {.before = scanner};
  if (!scanner.NextFilledRow()) return std::nullopt;
  row.line = scanner.line();
  for (Cell cell; scanner.NextCell(cell);) {
    if (row.cells.size() < kMostCells) row.cells.push_back(SketchOf(cell));
    if (cell.is_blank()) continue;
    if (row.width == 0) row.margin = scanner.column() - 1;
    row.width = scanner.column();
  }
  row.is_one_cell = scanner.column() == 1;
  row.cells.resize(std::min(row.cells.size(), row.width));
  return row;
}

size_t RowSketch::Count(CellKind kind, size_t from) const {
  return std::ranges::count(std::span(cells).subspan(std::min(from, cells.size())), kind,
                            &Entry::kind);
}

bool RowSketch::NumbersColumns(size_t from) const {
  bool counts = from < cells.size();
  bool years = from + 1 < cells.size();
  const bool rising = at(from + 1).whole > at(from).whole;
  for (size_t i = from; i < cells.size(); ++i) {
    const std::optional<int32_t> whole = cells[i].whole;
    counts = counts && whole == static_cast<int32_t>(i - from);
    years = years && whole >= 1800 && whole <= 2200 &&
            (i == from || (rising ? whole > cells[i - 1].whole : whole < cells[i - 1].whole));
  }
  return counts || years;
}

bool IsHeading(const RowSketch& row, size_t from) {
  return row.Count(CellKind::kNumber, from) == 0 &&
         row.Count(CellKind::kName, from) + row.Count(CellKind::kDate, from) > 0;
}

bool HasLabels(Sketches rows, size_t column) {
  return std::ranges::all_of(rows, [&](const auto& row) { return IsLabel(row.at(column).kind); });
}

bool CountsRows(Sketches rows, size_t column) {
  int32_t next = rows[0].at(column).whole == 1 ? 1 : 0;
  return std::ranges::all_of(rows, [&](const auto& row) { return row.at(column).whole == next++; });
}

}  // namespace sdmm
