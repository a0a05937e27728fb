#include "client/formats/sheet_layout.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "client/formats/row_sketch.h"
#include "common/base/units.h"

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

// A line such as "Sales, 2024", if it cannot be a row of the sheet with a slip in it.
bool IsTitleWithNumber(const RowSketch& row, const RowSketch& next, const RowSketch& last) {
  if (row.at(row.margin).kind != CellKind::kName || row.width == last.width) return false;
  if (IsHeading(next)) return true;
  return !IsLabel(last.at(last.margin).kind) &&
         (next.line > row.line + 1 || row.Count(CellKind::kNumber) + 1 < last.width - last.margin);
}

// How many of the rows, of which there is at least one, come before the numbers.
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

// The last row that is as wide as the sheet, or is R's and one cell short. Else just the last.
const RowSketch* HeaderAmong(Sketches preamble, size_t width) {
  const RowSketch* header = nullptr;
  for (const RowSketch& row : preamble) {
    const bool fits = row.width == width || (row.width + 1 == width && row.at(0).quoted);
    if (fits || (header == nullptr || header->width != width)) header = &row;
  }
  return header;
}

absl::Status GuessLabels(const RowSketch* header, Sketches rows, SheetLayout& layout) {
  const RowSketch& first = rows[0];
  const bool is_named = header != nullptr && header->width == first.width;
  // An empty column that has a name, or has only one row, is missing data and not a margin.
  size_t column = is_named ? header->margin : rows.size() > 1 ? first.margin : 0;
  for (const RowSketch& row : rows)
    column = layout.title_adjoins ? 0 : std::min(column, row.margin);
  layout.first_column = layout.margin = column;
  if (first.width < column + 2) return absl::OkStatus();
  if (is_named) {
    // pandas and R's write.csv leave the header empty above labels.
    while (layout.first_column + 1 < first.width &&
           header->at(layout.first_column).kind == CellKind::kEmpty) {
      ++layout.first_column;
    }
    // Further right, an unnamed column of numbers is as likely to be data.
    if (layout.first_column > column + 1 && !HasLabels(rows, layout.first_column - 1)) {
      return ErrorAt(header->line, column + 2, "the header has several empty cells, so the row ",
                     "labels are ambiguous. Give the number of their columns with --label-columns");
    }
    if (layout.first_column > column) return absl::OkStatus();
  }
  // R quotes the numbers of its rows, and no others.
  const auto is_numbered = [column](const RowSketch& row) {
    return row.at(column).quoted && row.at(column).whole && !row.at(column + 1).quoted;
  };
  layout.named_labels = IsLabel(first.at(column).kind) && (header != nullptr || rows.size() > 1);
  if (layout.named_labels || (!is_named && std::ranges::all_of(rows, is_numbered))) {
    ++layout.first_column;
  } else if (header != nullptr && header->width + 1 == first.width && column == 0 &&
             IsHeading(*header)) {
    // R's write.table has no name above its labels, but a title may have that many words by chance.
    const bool counts = CountsRows(rows, 0) && rows.size() > 1;
    const bool is_title = layout.body.delimiter() == kSpaces && !header->at(0).quoted;
    if ((first.at(0).quoted && !first.at(1).quoted) || (counts && header->width > 1 && !is_title)) {
      layout.first_column = 1;
    } else if (header->width > 1 || (counts && layout.body.delimiter() != ',')) {
      return ErrorAt(first.line, 1, "this column is ambiguous: line ", header->line, " has one ",
                     "cell fewer, so it could hold row labels. Pass --label-columns 1 if it does, ",
                     "or --label-columns 0");
    }
  }
  return absl::OkStatus();
}

// Numbers are never skipped for their values alone, but some look like a header or an index.
absl::Status CheckFirstNumbers(Sketches rows, const ReadOptions& options, SheetLayout& layout) {
  const RowSketch& first = rows[0];
  const size_t from = layout.first_column;
  const bool has_labels = from > layout.margin;
  const bool has_header = !layout.column_labels.empty();
  // It takes 0, 1 or 1, 2, 3 to look like counting.
  const bool counts = CountsRows(rows, from) && std::ssize(rows) - 1 > first.at(from).whole;
  layout.NoteIf(counts && !options.label_columns && !has_labels && layout.cols > 1, "column ",
                from + 1, " counts the rows, and is kept as data (--label-columns ", from + 1,
                " skips it)");
  if (options.header_rows || rows.size() < 2) return absl::OkStatus();
  const bool like_names = !has_header && first.NumbersColumns(from);
  if (has_labels && like_names && layout.cols > 1 && !first.at(from - 1).whole) {
    return ErrorAt(first.line, from + 1, "this row is ambiguous: its numbers could be the names ",
                   "of columns. Give the number of rows above the data with --header-rows");
  }
  layout.NoteIf(like_names || (has_labels && (!has_header || first.margin > layout.margin)),
                "line ", first.line, " is kept as data, not as a header (--header-rows overrides)");
  return absl::OkStatus();
}

void TakeColumnLabels(const RowSketch& header, SheetLayout& layout) {
  CellScanner scanner = header.before;
  scanner.NextFilledRow();
  for (Cell cell; scanner.column() < header.width && scanner.NextCell(cell);) {
    if (scanner.column() + layout.cols <= header.width) continue;
    layout.column_labels.emplace_back(cell.text);
    const size_t column = layout.first_column + layout.column_labels.size();
    layout.NoteIf(IsTotal(cell.text), "column ", column, kTotalIsKept);
  }
}

std::string Span(const char* noun, size_t first, size_t last) {
  return first == last ? absl::StrCat(noun, " ", first)
                       : absl::StrCat(noun, "s ", first, " to ", last);
}

}  // namespace

absl::StatusOr<SheetLayout> FindLayout(CellScanner scanner, const ReadOptions& options) {
  constexpr size_t kRowsToSketch = 100;
  std::vector<RowSketch> sketches;
  size_t skipped = 0;
  for (size_t i = 0; sketches.size() < kRowsToSketch; ++i) {
    std::optional<RowSketch> row = RowSketch::Take(scanner);
    if (!row) break;
    // Of the rows that --header-rows skips, only the first and the last matter.
    if (i < options.header_rows && skipped == 2) sketches.pop_back();
    sketches.push_back(*std::move(row));
    if (i < options.header_rows) skipped = sketches.size();
  }
  if (skipped == sketches.size()) {
    return InvalidArgument("the file holds no numbers. Check that it was saved",
                           skipped > 0 ? ", and --header-rows" : "");
  }
  if (!options.header_rows) skipped = GuessPreamble(sketches, options);
  if (skipped == sketches.size()) {
    return ErrorAt(sketches[0].line, 1, "found only text, and no row of numbers. Check the file, ",
                   "or pass --delimiter or --header-rows");
  }
  const Sketches preamble = Sketches(sketches).first(skipped);
  const Sketches rows = Sketches(sketches).subspan(skipped);
  const RowSketch& first = rows[0];
  const RowSketch* const header = HeaderAmong(preamble, first.width);
  const bool adjoins = header != nullptr && header->line + 1 == first.line;

  SheetLayout layout = {.body = first.before, .first_line = first.line};
  layout.title_adjoins = adjoins && header->is_one_cell;
  layout.first_column = options.label_columns.value_or(0);
  if (!options.label_columns) SDMM_RETURN_IF_ERROR(GuessLabels(header, rows, layout));
  if (layout.first_column >= first.width) {
    return ErrorAt(first.line, first.width + 1,
                   "no cells follow the labels. Lower --label-columns");
  }
  layout.cols = first.width - layout.first_column;
  if (header != nullptr) {
    const bool fits = header->width == first.width || header->width == layout.cols;
    if (!options.header_rows && !fits && adjoins && scanner.delimiter() != kSpaces &&
        header->width > header->margin + 1 && IsHeading(*header)) {
      return ErrorAt(first.line, std::min(first.width, header->width) + 1, "this row has ",
                     Plural(first.width, "cell"), ", and the header on line ", header->line,
                     " has ", header->width, ". Make them agree, or pass --header-rows ", skipped,
                     " if that line is a title");
    }
    layout.NoteIf(!options.header_rows, "skipped ",
                  Span("line", preamble[0].line, preamble.back().line), " as a ",
                  fits ? "header" : "title", " (--header-rows overrides)");
    if (fits) TakeColumnLabels(*header, layout);
  }
  layout.NoteIf(layout.margin > 0, "skipped empty ", Span("column", 1, layout.margin));
  layout.NoteIf(!options.label_columns && layout.first_column > layout.margin, "skipped ",
                Span("column", layout.margin + 1, layout.first_column),
                " as row labels (--label-columns overrides)");
  SDMM_RETURN_IF_ERROR(CheckFirstNumbers(rows, options, layout));
  return layout;
}

}  // namespace sdmm
