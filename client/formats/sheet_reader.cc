#include "client/formats/sheet_reader.h"

#include <set>

#include "client/formats/cell_kind.h"
#include "client/formats/dialect.h"
#include "client/formats/entry_collector.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// Excel's "sep=;" on the first line. Leaves the line's end, so that lines keep their numbers.
char TakeDeclaredDelimiter(std::string_view& text) {
  const std::string_view line = text.substr(0, text.substr(0, 8).find_first_of("\r\n"));
  const std::string_view bare = line.size() == 7 && line[0] == '"' ? line.substr(1, 5) : line;
  if (bare.size() != 5 || !bare.starts_with("sep=") || !IsUsableDelimiter(bare[4])) return '\0';
  text.remove_prefix(line.size());
  return bare[4];
}

// Counting the cells in a gigabyte takes seconds. A file of one such line can have no header, so
// its first cells show whether it is a matrix.
absl::Status CheckLoneLongLine(std::string_view text, char delimiter) {
  if (text.size() < 4 * kMiB || std::min(text.find('\n'), text.find('\r')) < text.size() - 2)
    return absl::OkStatus();
  CellScanner scanner(text.substr(0, 4 * kMiB), delimiter);
  scanner.NextRow();
  for (Cell cell; scanner.column() < 100 && scanner.NextCell(cell);) {
    if (cell.text.empty() || (cell.text.size() < 16 * kKiB && IsNumber(cell.text))) continue;
    return ErrorAt(scanner,
                   "this is not a number, and the file is one long line. Check its format");
  }
  return absl::OkStatus();
}

// Why a cell is not a number with the sheet's decimal mark, and what to do.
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

// Reads the numbers and row labels of a sheet whose layout is known, once.
class SheetReader {
 public:
  SheetReader(SheetLayout& layout, EntryCollector& entries) : layout_(layout), entries_(entries) {}

  absl::Status Read() {
    size_t next_line = 0;  // Not counting comments.
    for (size_t index = 0; scanner_.NextFilledRow(); index += layout_.cols) {
      // Between rows, an empty one could be missing data.
      if (index > 0 && scanner_.line() - scanner_.comments() > next_line) ++empty_rows_;
      SDMM_RETURN_IF_ERROR(ReadLabels());
      SDMM_RETURN_IF_ERROR(ReadNumbers(index));
      if (entries_.needs_reals()) break;
      next_line = scanner_.line() + 1 - scanner_.comments();
    }
    return absl::OkStatus();
  }

  void MoveFindingsTo(LoadedMatrix& loaded) {
    layout_.NoteIf(scanner_.comments() > 0, "skipped ", Plural(scanner_.comments(), "comment"));
    layout_.NoteIf(empty_rows_ > 0, "skipped empty rows in ", Plural(empty_rows_, "place"));
    layout_.NoteIf(total_line_ != 0, "line ", total_line_, kTotalIsKept);
    layout_.notes.insert(layout_.notes.end(), remarks_.begin(), remarks_.end());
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
    const bool try_short_cut = layout_.decimal != scanner_.delimiter();
    for (size_t j = 0; j < layout_.cols; ++j) {
      if (Number plain;
          try_short_cut && scanner_.TakePlainCell(parser_.ParseLeading(scanner_.rest(), plain))) {
        entries_.Set(first_index + j, plain);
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
      if (number.grouped) remarks_.insert("dropped thousands separators");
      if (number.boolean) remarks_.insert("read TRUE as 1 and FALSE as 0");
      if (!entries_.Set(first_index + j, number))
        return ErrorAt(scanner_, EntryCollector::kTooManyDigits);
    }
    while (scanner_.NextCell(cell)) {
      if (!cell.is_blank()) return Ragged(scanner_.column(), "more");
      remarks_.insert("skipped empty cells at the ends of rows");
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

  SheetLayout& layout_;
  EntryCollector& entries_;
  CellScanner scanner_ = layout_.body;
  NumberParser parser_{layout_.decimal};
  std::vector<std::string> labels_;
  size_t empty_rows_ = 0;
  size_t total_line_ = 0;
  std::set<std::string_view> remarks_;  // Each is noted once, however many cells call for it.
};

absl::StatusOr<LoadedMatrix> ReadSheet(std::string_view text, bool is_tsv,
                                       const ReadOptions& options) {
  const char declared = TakeDeclaredDelimiter(text);
  const char given = options.delimiter != '\0' ? options.delimiter : declared;
  const bool guessed = given == '\0';
  const char delimiter = guessed ? GuessDelimiter(text, options.decimal) : given;
  if (guessed && !options.label_columns) SDMM_RETURN_IF_ERROR(CheckLoneLongLine(text, delimiter));
  SDMM_ASSIGN_OR_RETURN(SheetLayout layout, FindLayout(CellScanner(text, delimiter), options));
  layout.guessed_delimiter = guessed;
  if (guessed) SDMM_RETURN_IF_ERROR(CheckDelimiterSeparatesCells(is_tsv, layout));
  if (options.decimal == '\0') SDMM_RETURN_IF_ERROR(GuessDecimalMark(layout));
  if (layout.decimal == ',' && guessed && delimiter == ';' &&
      layout.first_column + layout.cols == 1 && layout.column_labels.empty()) {
    return ErrorAt(layout.first_line, 1, "the comma is ambiguous, since semicolons only end the ",
                   "rows. Pass --decimal comma, or remove the semicolons");
  }
  if (options.decimal != '\0') layout.decimal = options.decimal;
  // A sheet with more rows than its text can fill has a short one, which is met within this many.
  const size_t most_rows = (layout.body.rest().size() + 1) / 2 / layout.cols + 1;
  size_t rows = 0;
  for (CellScanner scanner = layout.body; rows < most_rows && scanner.NextFilledRow();) ++rows;
  std::optional<SheetReader> reader;
  const auto fill = [&](EntryCollector& into) { return reader.emplace(layout, into).Read(); };
  auto loaded = EntryCollector::Collect(rows, layout.cols, /*is_real=*/false, options, fill);
  if (loaded.ok() && reader) reader->MoveFindingsTo(*loaded);
  return loaded;
}

}  // namespace

absl::StatusOr<LoadedMatrix> ParseSheet(std::string_view text, bool is_tsv,
                                        const ReadOptions& options) {
  absl::StatusOr<LoadedMatrix> loaded = ReadSheet(text, is_tsv, options);
  const std::string_view body = text.substr(0, text.find_last_not_of(" \t\r\n;)") + 1);
  if (loaded.ok() || !(body.ends_with(']') || body.ends_with('}'))) return loaded;
  return InvalidArgument(loaded.status().message(), ". The file ends in a bracket, like JSON or ",
                         "code: write one row to a line with no brackets, as numpy.savetxt does");
}

}  // namespace sdmm
