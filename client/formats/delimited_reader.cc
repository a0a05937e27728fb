#include "client/formats/delimited_reader.h"

#include "client/formats/dialect.h"
#include "client/formats/number_parser.h"
#include "client/formats/table_reader.h"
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

absl::StatusOr<LoadedMatrix> FindAndReadTable(std::string_view text, bool is_tsv,
                                              const ReadOptions& options) {
  const char declared = TakeDeclaredDelimiter(text);
  const char given = options.delimiter != '\0' ? options.delimiter : declared;
  const bool guessed = given == '\0';
  const char delimiter = guessed ? GuessDelimiter(text, options.decimal) : given;
  if (guessed && !options.label_columns) SDMM_RETURN_IF_ERROR(CheckLoneLongLine(text, delimiter));
  SDMM_ASSIGN_OR_RETURN(TableLayout layout, FindLayout(CellScanner(text, delimiter), options));
  layout.guessed_delimiter = guessed;
  if (guessed) SDMM_RETURN_IF_ERROR(CheckDelimiterSeparatesCells(is_tsv, layout));
  if (options.decimal == '\0') SDMM_RETURN_IF_ERROR(GuessDecimalMark(layout));
  if (layout.decimal == ',' && guessed && delimiter == ';' &&
      layout.first_column + layout.cols == 1 && layout.column_labels.empty()) {
    return ErrorAt(layout.first_line, 1, "the comma is ambiguous, since semicolons only end the ",
                   "rows. Pass --decimal comma, or remove the semicolons");
  }
  if (options.decimal != '\0') layout.decimal = options.decimal;
  return ReadTable(std::move(layout), options);
}

}  // namespace

absl::StatusOr<LoadedMatrix> ParseDelimited(std::string_view text, bool is_tsv,
                                            const ReadOptions& options) {
  absl::StatusOr<LoadedMatrix> loaded = FindAndReadTable(text, is_tsv, options);
  const std::string_view body = text.substr(0, text.find_last_not_of(" \t\r\n;)") + 1);
  if (loaded.ok() || !(body.ends_with(']') || body.ends_with('}'))) return loaded;
  return InvalidArgument(loaded.status().message(), ". The file ends in a bracket, like JSON or ",
                         "code: write one row to a line with no brackets, as numpy.savetxt does");
}

}  // namespace sdmm
