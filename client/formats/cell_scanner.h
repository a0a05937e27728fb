#pragma once

// Splits text into rows and cells.

#include <array>
#include <cstddef>
#include <string_view>

#include "absl/status/status.h"
#include "common/base/status.h"

namespace sdmm {

// As a delimiter, any run of spaces and tabs.
inline constexpr char kSpaces = ' ';

struct Cell {
  bool is_blank() const { return text.empty() && !quoted; }

  std::string_view text;  // Without its quotes and the spaces around it.
  bool quoted = false;
};

// Lines end in LF, CR LF or CR. Blank lines and comments are passed over. A copy of a scanner goes
// on from the same place.
class CellScanner {
 public:
  CellScanner(std::string_view text, char delimiter);

  // Moves to the next row, past what remains of this one. False at the end of the text.
  bool NextRow();

  // The same, but passes over rows with only blank cells.
  bool NextFilledRow();

  // False once the row has no more cells.
  bool NextCell(Cell& cell);

  // Takes the next `length` characters as a cell, if a delimiter or the line's end follows at once.
  // They hold no quote, # or line end.
  bool TakePlainCell(size_t length) {
    const char* const next = at_ + length;
    if (!in_row_ || length == 0 || end_ - next < 2) return false;
    if (*next == '\n' || *next == '\r') {
      in_row_ = false;
    } else if (*next != delimiter_ || (delimiter_ == kSpaces && next[1] < '+')) {
      return false;  // What follows a space may be more spaces, the line's end or a comment.
    }
    at_ = next + int{in_row_};
    ++column_;
    return true;
  }

  char delimiter() const { return delimiter_; }
  size_t line() const { return row_line_; }  // Where the row starts, from 1.
  size_t column() const { return column_; }  // Of the last cell, from 1.
  size_t comments() const { return comments_; }

  // What is yet to be scanned.
  std::string_view rest() const { return {at_, end_}; }

  // The rest of the line, up to any #, but no more than a mebibyte.
  std::string_view PeekLine() const;

 private:
  void SkipPadding();
  void SkipToLineEnd();
  void FinishRow();
  bool AtComment(bool line_start) const;
  bool TakeQuoted(Cell& cell);
  void TakeUnquoted(Cell& cell);

  const char* at_;
  const char* end_;
  char delimiter_;
  std::array<bool, 256> ends_cell_ = {};
  bool in_row_ = false;
  size_t line_ = 1;
  size_t row_line_ = 0;
  size_t column_ = 0;
  size_t comments_ = 0;
};

template <typename... Parts>
absl::Status ErrorAt(size_t line, size_t column, const Parts&... parts) {
  return InvalidArgument("line ", line, ", column ", column, ": ", parts...);
}

// At the scanner's last cell.
template <typename... Parts>
absl::Status ErrorAt(const CellScanner& scanner, const Parts&... parts) {
  return ErrorAt(scanner.line(), scanner.column(), parts...);
}

}  // namespace sdmm
