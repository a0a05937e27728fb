#include "client/formats/cell_scanner.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "client/formats/cell_kind.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

// Also no-break and zero-width spaces, which come with text pasted from the web.
std::string_view Trimmed(std::string_view text) {
  const auto is_plain = [](char c) { return static_cast<signed char>(c) > ' '; };
  if (text.empty() || (is_plain(text.front()) && is_plain(text.back()))) return text;
  for (size_t before = SIZE_MAX; text.size() < before;) {
    before = text.size();
    for (const std::string_view space :
         {" ", "\t", "\f", "\u00A0", "\u202F", "\u200B", "\u3000", "\uFEFF", "\xA0"}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

}  // namespace

CellScanner::CellScanner(std::string_view text, char delimiter)
    : at_(text.data()), end_(text.data() + text.size()), delimiter_(delimiter) {
  for (const char c : {'\n', '\r', '#', delimiter, delimiter == kSpaces ? '\t' : delimiter}) {
    ends_cell_[static_cast<unsigned char>(c)] = true;
  }
}

void CellScanner::SkipPadding() {
  while (at_ != end_ && (*at_ == ' ' || (*at_ == '\t' && delimiter_ != '\t'))) ++at_;
}

// A window at a time, since a file may have only one of the two characters.
void CellScanner::SkipToLineEnd() {
  constexpr size_t kWindow = 1024;
  while (at_ != end_ && !IsLineEnd(*at_)) {
    std::string_view window = rest().substr(0, kWindow);
    window = window.substr(0, window.find('\n'));
    at_ += std::min(window.find('\r'), window.size());
  }
}

std::string_view CellScanner::PeekLine() const {
  CellScanner ahead(rest().substr(0, kMiB), delimiter_);
  ahead.SkipToLineEnd();
  const std::string_view line(at_, ahead.at_);
  return Trimmed(line.substr(0, line.find('#')));
}

// Only a quoted cell can go on to the next line. Often a label is the only one.
void CellScanner::FinishRow() {
  Cell cell;
  if (in_row_ && rest().starts_with('"')) NextCell(cell);
  if (!in_row_) return;
  const char* const start = at_;
  SkipToLineEnd();
  if (std::string_view(start, at_).find('"') != std::string_view::npos) {
    at_ = start;
    while (in_row_) NextCell(cell);
  }
  in_row_ = false;
}

bool CellScanner::AtComment(bool line_start) const {
  if (*at_ == '#') return !StartsWithSpreadsheetError(rest());
  return line_start && (*at_ == '%' || rest().starts_with("//"));
}

bool CellScanner::NextRow() {
  FinishRow();
  for (SkipPadding(); at_ != end_; SkipPadding()) {
    if (IsLineEnd(*at_)) {
      // Python on Windows writes CR CR LF.
      at_ += rest().starts_with("\r\n") ? 2 : rest().starts_with("\r\r\n") ? 3 : 1;
      ++line_;
    } else if (AtComment(true)) {
      ++comments_;
      SkipToLineEnd();
    } else {
      in_row_ = true;
      row_line_ = line_;
      column_ = 0;
      return true;
    }
  }
  return false;
}

bool CellScanner::NextFilledRow() {
  while (NextRow()) {
    if (*at_ != delimiter_ && static_cast<signed char>(*at_) > ' ') return true;
    CellScanner ahead = *this;
    for (Cell cell; ahead.NextCell(cell);) {
      if (!cell.is_blank()) return true;
    }
  }
  return false;
}

// A quote that is not closed just before the cell's end is an ordinary character.
bool CellScanner::TakeQuoted(Cell& cell) {
  const char* const open = at_;
  const char* close = std::find(open + 1, end_, '"');
  while (end_ - close > 1 && close[1] == '"') close = std::find(close + 2, end_, '"');
  if (close == end_) return false;
  at_ = close + 1;
  if (delimiter_ != kSpaces) SkipPadding();
  if (at_ != end_ && (!ends_cell_[static_cast<unsigned char>(*at_)] ||
                      (*at_ == '#' && (at_ == close + 1 || !AtComment(false))))) {
    at_ = open;
    return false;
  }
  line_ += std::count(open, close, '\n');
  cell = {Trimmed({open + 1, close}), true};
  return true;
}

// A comment may follow a number and a space. Any other # is part of the cell, as in "Item #1".
void CellScanner::TakeUnquoted(Cell& cell) {
  const char* const start = at_;
  const char* at = start;
  for (;; ++at) {
    while (at != end_ && !ends_cell_[static_cast<unsigned char>(*at)]) ++at;
    at_ = at;
    if (at == end_ || *at != '#') break;
    if (at == start || (at[-1] != ' ' && at[-1] != '\t') || !AtComment(false)) continue;
    const std::string_view before = Trimmed({start, at});
    if (!before.empty() && absl::ascii_isdigit(before.back()) && !absl::ascii_isalpha(before[0])) {
      break;
    }
  }
  cell = {Trimmed({start, at}), false};
}

bool CellScanner::NextCell(Cell& cell) {
  if (!in_row_) return false;
  ++column_;
  SkipPadding();
  if (at_ == end_ || *at_ != '"' || !TakeQuoted(cell)) TakeUnquoted(cell);
  if (delimiter_ == kSpaces) SkipPadding();
  if (at_ == end_ || IsLineEnd(*at_)) {
    in_row_ = false;
  } else if (*at_ == delimiter_) {
    ++at_;
  } else if (AtComment(false)) {
    ++comments_;
    SkipToLineEnd();
    in_row_ = false;
  }
  return true;
}

}  // namespace sdmm
