#include "client/formats/table_reader.h"

#include "client/formats/cell_kind.h"
#include "client/formats/entry_collector.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// Moves to the next row that has a cell which is not blank.
bool NextFilledRow(CellScanner& scanner) {
  while (scanner.NextRow()) {
    const char first = scanner.rest()[0];
    if (first != scanner.delimiter() && static_cast<signed char>(first) > ' ') return true;
    CellScanner ahead = scanner;
    for (Cell cell; ahead.NextCell(cell);) {
      if (!cell.is_blank()) return true;
    }
  }
  return false;
}

// Why a cell is not a number with the table's decimal mark, and what to do.
const char* CellTrouble(std::string_view text) {
  const CellKind kind = KindOf(text);
  if (kind == CellKind::kEmpty) return "the cell is empty. Fill it in, with 0 if that is meant";
  if (kind == CellKind::kMissing)
    return "the value is missing. Fill it in, with 0 if that is meant";
  if (kind == CellKind::kNumber)
    return "this number does not have the decimal mark of the rest. Correct it or --decimal";
  if (IsLabel(kind)) return "this is not a number. Correct it or remove its column";
  if (text.find_first_of(" ,;\t") == SIZE_MAX) return NumberTrouble(Number());
  return "this is not a number, or is several. Remove any unit, put the same separator between all "
         "numbers, and end rows with line ends, not semicolons";
}

// Reads the table once. With no `entries` it only checks.
class TableReader {
 public:
  TableReader(TableLayout& layout, EntryCollector* entries) : layout_(layout), entries_(entries) {}

  absl::Status Read() {
    size_t next_line = 0;  // Not counting comments.
    for (size_t index = 0; NextFilledRow(scanner_); index += layout_.cols) {
      // Between rows, an empty one could be missing data.
      if (index > 0 && scanner_.line() - scanner_.comments() > next_line) ++empty_rows_;
      SDMM_RETURN_IF_ERROR(ReadLabels());
      SDMM_RETURN_IF_ERROR(ReadNumbers(index));
      if (entries_ != nullptr && entries_->needs_reals()) break;
      next_line = scanner_.line() + 1 - scanner_.comments();
    }
    return absl::OkStatus();
  }

  void MoveFindingsTo(LoadedMatrix& loaded) {
    layout_.NoteIf(scanner_.comments() > 0, "skipped ", Plural(scanner_.comments(), "comment"));
    layout_.NoteIf(empty_rows_ > 0, "skipped empty rows in ", Plural(empty_rows_, "place"));
    layout_.NoteIf(trailing_cells_, "skipped empty cells at the ends of rows");
    layout_.NoteIf(total_line_ != 0, "line ", total_line_, kTotalIsKept);
    layout_.NoteIf(grouped_, "dropped thousands separators");
    layout_.NoteIf(boolean_, "read TRUE as 1 and FALSE as 0");
    loaded.notes.insert(loaded.notes.begin(), layout_.notes.begin(), layout_.notes.end());
    loaded.row_labels = std::move(labels_);
    loaded.column_labels = std::move(layout_.column_labels);
  }

 private:
  absl::Status ReadLabels() {
    Cell cell;
    while (scanner_.column() < layout_.first_column && scanner_.NextCell(cell)) {
      if (scanner_.column() <= layout_.margin && !cell.is_blank()) {
        return ErrorAt(layout_.first_line, scanner_.column(), "the cell is empty, and that on ",
                       "line ", scanner_.line(), " is not. Fill it in, with 0 if that is meant");
      }
      if (layout_.named_labels && IsNumber(cell.text)) {
        return ErrorAt(layout_.first_line, scanner_.column(), "this is not a number, though the ",
                       "column has one on line ", scanner_.line(), ". Correct it", kOrSkip);
      }
      if (IsTotal(cell.text)) total_line_ = scanner_.line();
    }
    if (layout_.first_column > layout_.margin) labels_.emplace_back(cell.text);
    return absl::OkStatus();
  }

  absl::Status ReadNumbers(size_t first_index) {
    Cell cell;
    const bool try_short_cut = entries_ != nullptr && layout_.decimal != scanner_.delimiter();
    for (size_t j = 0; j < layout_.cols; ++j) {
      if (Number plain;
          try_short_cut && scanner_.TakePlainCell(parser_.ParseLeading(scanner_.rest(), plain))) {
        entries_->Set(first_index + j, plain);
        continue;
      }
      if (!scanner_.NextCell(cell)) return Ragged(scanner_.column() + 1, "fewer");
      // This lets --delimiter space read a list such as "1,5, 2,5".
      if (!layout_.guessed_delimiter && scanner_.delimiter() == kSpaces && cell.text.ends_with(','))
        cell.text.remove_suffix(1);
      const Number number = parser_.Parse(cell.text);
      if (!number.is_finite()) return NotANumber(cell, number);
      if (number.grouped && layout_.guessed_delimiter && scanner_.delimiter() != ';' &&
          !cell.quoted && cell.text.find(' ') != SIZE_MAX) {
        return ErrorAt(scanner_, "the space is ambiguous: it could separate cells or thousands. ",
                       "Name what separates cells with --delimiter");
      }
      grouped_ |= number.grouped;
      boolean_ |= number.boolean;
      if (entries_ != nullptr && !entries_->Set(first_index + j, number))
        return ErrorAt(scanner_, EntryCollector::kTooManyDigits);
    }
    while (scanner_.NextCell(cell)) {
      if (!cell.is_blank()) return Ragged(scanner_.column(), "more");
      trailing_cells_ = true;
    }
    return absl::OkStatus();
  }

  absl::Status NotANumber(const Cell& cell, const Number& number) const {
    if (number.kind != Number::Kind::kNone) return ErrorAt(scanner_, NumberTrouble(number));
    const bool on_top = scanner_.line() == layout_.first_line;
    if (cell.text.empty() && on_top && scanner_.column() == layout_.margin + 1 &&
        layout_.cols > 1 && layout_.column_labels.empty()) {
      return ErrorAt(scanner_, "the cell is empty, as in a header above row labels. If the line ",
                     "is one, skip it with --header-rows. If not, a number is missing");
    }
    return ErrorAt(scanner_, CellTrouble(cell.text),
                   on_top ? kOrSkip : ", or start the line with # to skip it");
  }

  absl::Status Ragged(size_t column, const char* comparison) const {
    return ErrorAt(scanner_.line(), column, "this row has ", comparison, " cells than line ",
                   layout_.first_line, ", which has ", layout_.first_column + layout_.cols,
                   ". Give every row the same number, skip the top ones with --header-rows, or ",
                   "pass --delimiter and --decimal if numbers such as 1,5 or 1 000 were split");
  }

  static constexpr const char* kOrSkip =
      ", or skip a header with --header-rows or labels with --label-columns";

  TableLayout& layout_;
  EntryCollector* entries_;
  CellScanner scanner_ = layout_.body;
  NumberParser parser_{layout_.decimal};
  std::vector<std::string> labels_;
  size_t empty_rows_ = 0;
  size_t total_line_ = 0;
  bool trailing_cells_ = false;
  bool grouped_ = false;
  bool boolean_ = false;
};

}  // namespace

absl::StatusOr<LoadedMatrix> ReadTable(TableLayout layout, const ReadOptions& options) {
  size_t rows = 0;
  for (CellScanner scanner = layout.body; NextFilledRow(scanner);) ++rows;
  // If the text is too short for so many cells, find the short row before allocating.
  if (rows > (layout.body.rest().size() + 1) / 2 / layout.cols) {
    SDMM_RETURN_IF_ERROR(TableReader(layout, nullptr).Read());
  }
  std::optional<TableReader> reader;
  const auto fill = [&](EntryCollector& into) { return reader.emplace(layout, &into).Read(); };
  auto loaded = EntryCollector::Collect(rows, layout.cols, /*is_real=*/false, options, fill);
  if (loaded.ok() && reader) reader->MoveFindingsTo(*loaded);
  return loaded;
}

}  // namespace sdmm
