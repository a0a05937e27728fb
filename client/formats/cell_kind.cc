#include "client/formats/cell_kind.h"

#include <fnmatch.h>

#include <algorithm>
#include <array>
#include <string>

#include "absl/strings/ascii.h"
#include "client/formats/number_parser.h"

namespace sdmm {
namespace {

bool IsMissingMark(std::string_view text) {
  constexpr std::array<std::string_view, 18> kMarks = {
      "n/a", "n.a.", "<na>", "nan",     "-nan", "inf", "-inf", "+inf",   "infinity",
      "nil", "null", "none", "missing", "\\n",  "-",   "?",    "\u2013", "\u2014"};
  // Not "Na", which is sodium.
  if (text == "NA" || text == "na" || text == "." || text == "--") return true;
  const std::string lower = absl::AsciiStrToLower(std::string(text.substr(0, 9)));
  return std::ranges::find(kMarks, lower) != kMarks.end() || StartsWithSpreadsheetError(text);
}

// Also full-width and Arabic ones.
bool StartsWithDigit(std::string_view text) {
  const auto within = [text](std::string_view zero, std::string_view nine) {
    return text.substr(0, zero.size()) >= zero && text.substr(0, nine.size()) <= nine;
  };
  return within("0", "9") || within("\uFF10", "\uFF19") || within("\u0660", "\u0669");
}

// 2024-01-31, 31/1/24, 31 Jan 2024, 2024-01, 2024Q1 or 09:30, and whatever follows.
bool IsDate(std::string_view text) {
  std::string shape;  // With 9 for each run of digits.
  for (const char c : text.substr(0, 16)) {
    const char mark = absl::ascii_isdigit(c) ? '9' : c;
    if (mark != '9' || !shape.ends_with('9')) shape += mark;
  }
  const auto is = [&shape](const char* glob) { return fnmatch(glob, shape.c_str(), 0) == 0; };
  const bool year_first = text.find_first_not_of("0123456789") == 4;
  return is("9[-/]9[-/]9*") || is("9:9*") || is("9[ -][A-Za-z][A-Za-z][A-Za-z]*[ -]9*") ||
         (is("9.9.9*") && text.size() >= 8) || (year_first && (is("9[-QM]9") || is("9-Q9")));
}

}  // namespace

bool StartsWithSpreadsheetError(std::string_view text) {
  // Excel's, in English and where they differ in German, French, Spanish and Italian.
  constexpr std::array<std::string_view, 7> kUnmarked = {"#N/A", "#NV",    "#N/D",   "#\u00A1",
                                                         "#N/B", "#DIV/0", "#\u00BF"};
  if (!text.starts_with('#')) return false;
  if (std::ranges::any_of(kUnmarked, [&](auto mark) { return text.starts_with(mark); }))
    return true;
  // #VALUE!, #NAME?, #WERT!, and the ### of a column that is too narrow.
  const size_t word = text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ", 1);
  if (word > 3 && word < text.size() && (text[word] == '!' || text[word] == '?')) return true;
  const size_t hashes = text.find_first_not_of('#');
  return hashes > 2 && hashes < text.size() && text.substr(hashes, 1).find_first_of(",;") == 0;
}

bool IsTotal(std::string_view label) {
  if (label.ends_with(':')) label.remove_suffix(1);
  const std::string lower = absl::AsciiStrToLower(std::string(label.substr(0, 32)));
  return lower.starts_with("total") || lower.ends_with("total") || lower == "sum" ||
         lower == "all" || lower == "summe" || lower.starts_with("gesamt");
}

CellKind KindOf(std::string_view text) {
  text = text.substr(0, 8192);  // Enough to tell, and a damaged file may be one enormous cell.
  if (text.empty()) return CellKind::kEmpty;
  if (IsNumber(text)) return CellKind::kNumber;
  if (IsMissingMark(text)) return CellKind::kMissing;
  if (IsDate(text)) return CellKind::kDate;
  // A name has a letter before its first digit, or in other scripts no digit at all.
  auto digit = text.begin();
  while (digit != text.end() && !StartsWithDigit({digit, text.end()})) ++digit;
  const bool is_name = digit == text.end() || std::any_of(text.begin(), digit, absl::ascii_isalpha);
  return is_name ? CellKind::kName : CellKind::kSpoiled;
}

}  // namespace sdmm
