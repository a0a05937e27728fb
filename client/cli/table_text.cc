#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/table_report.h"

namespace sdmm {
namespace {

constexpr size_t kMostColumnsPrinted = 40;
constexpr const char* kBoldInk = "1";

struct TextStyle {
  const char* before;
  const char* after;
  const char* ink;  // An ANSI graphic rendition.
};

// By TableCell::Role.
constexpr std::array<TextStyle, 6> kTextStyles = {{{" ", " ", nullptr},
                                                   {" ", " ", kBoldInk},
                                                   {" ", "*", "1;32"},
                                                   {" ", "*", "1;34"},
                                                   {"[", "]", "31"},
                                                   {" ", " ", nullptr}}};

std::string Inked(const std::string& text, const char* ink, bool colour) {
  return colour && ink != nullptr ? absl::StrCat("\033[", ink, "m", text, "\033[0m") : text;
}

std::string GridAsText(const Scheme& scheme, bool colour) {
  const std::vector<std::vector<TableCell>> cells = TableCells(scheme);
  int digits = 1;
  for (const std::vector<TableCell>& row : cells) {
    for (const TableCell& cell : row) {
      digits = std::max(digits, static_cast<int>(absl::StrCat(cell.degree).size()));
    }
  }
  const auto dashes = [&](size_t count) { return std::string(count * (digits + 2), '-'); };
  const std::string rule = absl::StrCat(dashes(1), "+", dashes(scheme.table.b.size()), "+",
                                        dashes(scheme.table.d.size()), "\n");
  std::string text;
  for (size_t i = 0; i < cells.size(); ++i) {
    for (size_t j = 0; j < cells[i].size(); ++j) {
      const TableCell& cell = cells[i][j];
      const TextStyle& style = kTextStyles[cell.role];
      const std::string degree = cell.role == TableCell::kCorner ? "+" : absl::StrCat(cell.degree);
      text += Inked(absl::StrFormat("%s%*s%s", style.before, digits, degree, style.after),
                    style.ink, colour);
      if (j == 0 || j == scheme.table.b.size()) text += '|';
    }
    if (text.back() == ' ') text.pop_back();
    text += '\n';
    if (i == 0 || i == scheme.table.a.size()) text += rule;
  }
  return absl::StrCat(
      text, "\n[useful entry]  mask*",
      scheme.table.cycle == 0 ? "" : absl::StrCat("  sums are modulo ", scheme.table.cycle), "\n");
}

std::string ExponentsAsText(const DegreeTable& table) {
  return absl::StrCat("blocks of A: ", absl::StrJoin(table.a, " "),
                      "\nblocks of B: ", absl::StrJoin(table.b, " "),
                      "\nmasks of A:  ", absl::StrJoin(table.c, " "),
                      "\nmasks of B:  ", absl::StrJoin(table.d, " "),
                      table.cycle == 0 ? "" : absl::StrCat("\nsums are modulo ", table.cycle),
                      "\n\nThe table of sums is too wide to print; --svg FILE draws it.\n");
}

std::string ComparisonRow(const TableReport& report, const Scheme& scheme, bool shown,
                          bool colour) {
  const int64_t cycle = scheme.table.cycle;
  const std::string line =
      absl::StrFormat("%s %-8s %7d  %-11s  %6s  %s", shown ? ">" : " ", scheme.family,
                      scheme.threshold, ExpectedVerdict(scheme, report.spares),
                      cycle == 0 ? "any" : absl::StrCat(cycle - scheme.threshold), scheme.label);
  return Inked(line, shown ? kBoldInk : nullptr, colour) + "\n";
}

std::string ComparisonAsText(const TableReport& report, bool colour) {
  std::string text = "  scheme   workers  privacy      spares  member\n";
  bool listed = false;
  for (const auto& [family, best] : report.families) {
    const bool shown = best && family == report.scheme.family && best->table == report.scheme.table;
    listed = listed || shown;
    text += best ? ComparisonRow(report, *best, shown, colour)
                 : absl::StrFormat("  %-8s %7s\n", family, "-");
  }
  if (!listed) text += ComparisonRow(report, report.scheme, /*shown=*/true, colour);
  if (text.find("statistical") != std::string::npos) {
    text += "\nstatistical: too many coalitions to check; jobs need --allow-statistical\n";
  }
  if (report.over_the_integers != 0) {
    absl::StrAppend(&text,
                    "\nover the integers, with any number of spares: ", report.over_the_integers,
                    " workers\n");
  }
  if (report.lower_bound == 0) return text;
  return absl::StrCat(text, "\nlower bound for tables over the integers: ", report.lower_bound,
                      " workers\n");
}

}  // namespace

std::string TableAsText(const TableReport& report, bool colour) {
  const Scheme& scheme = report.scheme;
  const bool fits = scheme.table.b.size() + scheme.table.d.size() <= kMostColumnsPrinted;
  return absl::StrCat(Inked(TableHeadline(scheme), kBoldInk, colour), "\n\n",
                      fits ? GridAsText(scheme, colour) : ExponentsAsText(scheme.table), "\n",
                      ComparisonAsText(report, colour));
}

}  // namespace sdmm
