#include "client/formats/dialect.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "client/formats/cell_kind.h"
#include "client/formats/number_parser.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// 2 for a row of several numbers, 1 if it starts with something else, and otherwise 0.
int RowScore(CellScanner& scanner) {
  constexpr size_t kCellsToTry = 32;
  size_t numbers = 0;
  size_t labels = 0;
  for (Cell cell; scanner.column() < kCellsToTry && scanner.NextCell(cell);) {
    const CellKind kind = KindOf(cell.text);
    if (kind == CellKind::kEmpty) continue;
    // "1,2 345" is not two numbers just because 2 345 could be one.
    const bool split =
        scanner.delimiter() == ',' && !cell.quoted && cell.text.find(' ') != SIZE_MAX;
    if ((kind == CellKind::kNumber && !split) || kind == CellKind::kMissing) {
      ++numbers;
    } else if (numbers > 0 || (labels > 0 && scanner.delimiter() == kSpaces && !cell.quoted)) {
      return 0;
    } else {
      ++labels;
    }
  }
  if (numbers == 0 || numbers + labels < 2) return 0;
  return labels == 0 ? 2 : 1;
}

// What a sheet's rows hold if a comma, or a single space, is part of a number wherever a digit
// follows it.
struct JoinedReading {
  bool fits = true;           // Every row holds the same count of numbers.
  bool joins = false;         // Some of them are several cells.
  bool joins_all = true;      // All of them are.
  bool grouped = false;       // Some have thousands separators.
  bool leading_zero = false;  // Some cell starts like 05 or 000, as few programs write a number.
  size_t cols = 0;
};

// A row like "a 1,5" is a label and a number whether it is split at the comma or at the space.
bool LabelMayHoldDigits(const SheetLayout& layout) {
  return layout.named_labels && layout.cols == 1 && layout.body.delimiter() == ',';
}

JoinedReading ReadJoined(const SheetLayout& layout, char decimal) {
  const char delimiter = layout.body.delimiter();
  const std::string gap = {delimiter, ' '};
  NumberParser parser(decimal);
  JoinedReading reading;
  CellScanner scanner = layout.body;
  for (bool more = scanner.NextFilledRow(); more; more = scanner.NextRow()) {
    // The top of the file shows whether there is a doubt, and then any row may dispel it.
    const size_t offset = layout.body.rest().size() - scanner.rest().size();
    if (reading.cols > 0 && offset > 64 * kKiB && !(reading.fits && reading.joins)) break;
    const size_t labels = LabelMayHoldDigits(layout) ? 0 : layout.first_column;
    for (Cell label; scanner.column() < labels && scanner.NextCell(label);) continue;
    std::string line(scanner.PeekLine());
    if (LabelMayHoldDigits(layout)) line.erase(0, line.rfind(' ') + 1);
    for (size_t at = 1; at + 2 < line.size(); ++at) {
      reading.leading_zero |= absl::ascii_isdigit(line[at - 1]) && line[at] == delimiter &&
                              line[at + 1] == '0' && absl::ascii_isdigit(line[at + 2]);
    }
    size_t cols = 0;
    for (const absl::string_view piece : absl::StrSplit(line, gap, absl::SkipWhitespace())) {
      const std::string text(absl::StripAsciiWhitespace(piece));
      const Number number = parser.Parse(text);
      reading.fits &= number.is_finite();
      reading.grouped |= number.grouped;
      reading.joins |= absl::StrContains(text, delimiter);
      reading.joins_all &= absl::StrContains(text, delimiter);
      ++cols;
    }
    if (reading.cols == 0) reading.cols = cols;
    reading.fits &= cols == reading.cols || cols == 0;
  }
  return reading;
}

}  // namespace

char GuessDelimiter(std::string_view text, char decimal) {
  constexpr int kRowsToTry = 200;
  const std::string_view order = decimal == ',' ? ";\t |," : ";\t, |";
  // Enough for a preamble of any usual length, however much of it is comments.
  CellScanner start(text, ',');
  if (!start.NextRow()) return ',';
  const std::string_view sample = start.rest().substr(0, 4 * kMiB);
  char best = '\t';
  int best_score = 0;
  for (const char delimiter : order) {
    CellScanner scanner(sample, delimiter);
    int score = 0;
    for (int i = 0; i < kRowsToTry && scanner.NextRow(); ++i) {
      // With decimal commas, 1,5 is one cell.
      if (delimiter != decimal || !IsNumber(scanner.PeekLine())) score += 2 * RowScore(scanner);
    }
    // A file with faults is best described in terms of a usual delimiter that splits its last row.
    const bool is_usual = order.find(delimiter) < order.find(' ');
    if (score == 0 && is_usual && scanner.column() > 1) score = 1;
    if (score > best_score) best = delimiter;
    best_score = std::max(best_score, score);
  }
  return best;
}

absl::Status CheckDelimiterSeparatesCells(bool is_tsv, SheetLayout& layout) {
  const bool is_comma = layout.body.delimiter() == ',';
  const bool has_header = !layout.column_labels.empty();
  // A header settles commas, but one name may have as many words as a number has groups.
  if (is_comma ? has_header : layout.body.delimiter() != kSpaces) return absl::OkStatus();
  JoinedReading joined = ReadJoined(layout, '.');
  if (!joined.fits) joined = ReadJoined(layout, ',');
  const bool is_possible = joined.fits && joined.joins && !has_header;
  // None of these is true of what sdmm writes, which must read back.
  const bool is_likely =
      joined.leading_zero ||
      (is_comma && (joined.cols > 1 ? joined.joins_all : is_tsv || layout.title_adjoins));
  const char* const name = is_comma ? "comma" : "space";
  if (is_possible && (layout.first_column == 0 ? is_likely : LabelMayHoldDigits(layout))) {
    return ErrorAt(layout.first_line, 1, "the ", name, " is ambiguous: it could be part of a ",
                   "number. Pass --delimiter ", name, " if it separates cells, or else ",
                   is_comma ? "--delimiter space" : "--delimiter tab", " with --decimal");
  }
  layout.NoteIf(joined.leading_zero || (is_possible && (joined.grouped || joined.cols > 1)),
                "took ", name, "s to separate cells, not thousands", is_comma ? " or decimals" : "",
                " (--delimiter overrides)");
  return absl::OkStatus();
}

absl::Status GuessDecimalMark(SheetLayout& layout) {
  CellScanner scanner = layout.body;
  const char delimiter = scanner.delimiter();
  const bool has_commas = scanner.rest().find(delimiter == ',' ? '"' : ',') != SIZE_MAX;
  // Where semicolons and tabs are saved by spreadsheets, a point may separate thousands.
  const bool doubts_points = delimiter == ';' || delimiter == '\t';
  if (!has_commas && (!doubts_points || scanner.rest().find('.') == SIZE_MAX))
    return absl::OkStatus();
  NumberParser with_point('.');
  NumberParser with_comma(',');
  absl::Status doubt;
  absl::Status mild_doubt;
  while (scanner.NextRow()) {
    for (Cell cell; scanner.NextCell(cell);) {
      const auto mark =
          std::ranges::find_if(cell.text, [](char c) { return c == '.' || c == ','; });
      if (scanner.column() <= layout.first_column || mark == cell.text.end()) continue;
      const bool point = with_point.Parse(cell.text).is_finite();
      if (point != with_comma.Parse(cell.text).is_finite()) {
        layout.decimal = point ? '.' : ',';
        layout.NoteIf(!point, "took commas to mark decimals (--decimal overrides)");
        return absl::OkStatus();
      }
      if (point && doubts_points && mild_doubt.ok())
        mild_doubt = ErrorAt(scanner, "took points to mark decimals (--decimal overrides)");
      if (point && doubt.ok() && (*mark == ',' || delimiter == ';')) {
        doubt = ErrorAt(scanner, "the ", *mark == ',' ? "comma" : "point",
                        " is ambiguous: it could mark decimals or separate thousands. Name the ",
                        "decimal mark with --decimal point or --decimal comma");
      }
    }
  }
  layout.NoteIf(!mild_doubt.ok(), mild_doubt.message());
  return doubt;
}

}  // namespace sdmm
