#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/table_report.h"

namespace sdmm {
namespace {

constexpr int kMargin = 16;
constexpr int kRowHeight = 24;
constexpr int kGutter = 4;  // Between the quarters of the table.
constexpr int kTop = kMargin + 32;
constexpr int kChartWidth = 330;
constexpr int kLongestBar = 200;
constexpr int kLegendWidth = 500;

// By TableCell::Role.
constexpr std::array kFills = {"#ffffff", "#dddddd", "#b7e4b0", "#b5cdf5", "#f7b9b3", "#f4f4f4"};

std::string SvgBox(int x, int y, int width, int height, const char* fill) {
  return absl::StrFormat(R"(<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>)", x, y, width,
                         height, fill);
}

// In the row whose top is `y`.
std::string SvgText(int x, int y, const std::string& text, const char* attributes = "") {
  return absl::StrFormat("<text x=\"%d\" y=\"%d\"%s>%s</text>\n", x, y + 16, attributes, text);
}

struct Drawing {
  std::string elements;
  int right = 0;
  int bottom = 0;
};

Drawing DrawGrid(const Scheme& scheme) {
  const std::vector<std::vector<TableCell>> cells = TableCells(scheme);
  int width = 32;
  for (const std::vector<TableCell>& row : cells) {
    for (const TableCell& cell : row) {
      width = std::max(width, 8 + 8 * static_cast<int>(absl::StrCat(cell.degree).size()));
    }
  }
  const auto offset = [](size_t index, size_t blocks, int step) {
    return static_cast<int>(index) * step + (index > 0 ? kGutter : 0) +
           (index > blocks ? kGutter : 0);
  };
  Drawing grid;
  for (size_t i = 0; i < cells.size(); ++i) {
    for (size_t j = i == 0 ? 1 : 0; j < cells[i].size(); ++j) {
      const int x = kMargin + offset(j, scheme.table.b.size(), width);
      const int y = kTop + offset(i, scheme.table.a.size(), kRowHeight);
      absl::StrAppend(
          &grid.elements, SvgBox(x, y, width - 1, kRowHeight - 1, kFills[cells[i][j].role]),
          SvgText(x + width / 2, y, absl::StrCat(cells[i][j].degree), R"( text-anchor="middle")"));
      grid.right = x + width;
      grid.bottom = y + kRowHeight;
    }
  }
  if (scheme.table.cycle != 0) {
    grid.elements += SvgText(kMargin, grid.bottom, absl::StrCat("modulo ", scheme.table.cycle));
    grid.bottom += kRowHeight;
  }
  return grid;
}

Drawing DrawComparison(const TableReport& report, int left) {
  int most = 1;
  for (const auto& [family, best] : report.families)
    most = std::max(most, best ? best->threshold : 0);
  Drawing chart = {SvgText(left, kTop, "Fewest workers in each family"), left + kChartWidth,
                   kTop + kRowHeight + kGutter};
  for (const auto& [family, best] : report.families) {
    const int bar = best ? kLongestBar * best->threshold / most : 0;
    const auto role = family == report.scheme.family ? TableCell::kUseful : TableCell::kBlock;
    absl::StrAppend(
        &chart.elements, SvgText(left, chart.bottom, family),
        SvgBox(left + 70, chart.bottom + 3, bar, kRowHeight - 6, kFills[role]),
        SvgText(left + 76 + bar, chart.bottom, best ? absl::StrCat(best->threshold) : "no table"));
    chart.bottom += kRowHeight;
  }
  for (const auto& [name, workers] :
       {std::pair("Lower bound over the integers: ", report.lower_bound),
        std::pair("Over the integers: ", report.over_the_integers)}) {
    if (workers == 0) continue;
    chart.elements += SvgText(left, chart.bottom, absl::StrCat(name, workers));
    chart.bottom += kRowHeight;
  }
  return chart;
}

std::string DrawLegend(int y) {
  std::string legend;
  int x = kMargin;
  for (const auto& [role, name] : {std::pair{TableCell::kUseful, "useful"},
                                   {TableCell::kInterference, "interference"},
                                   {TableCell::kMaskOfA, "masks of A"},
                                   {TableCell::kMaskOfB, "masks of B"}}) {
    absl::StrAppend(&legend, SvgBox(x, y + 4, 15, 15, kFills[role]), SvgText(x + 20, y, name));
    x += kLegendWidth / 4;
  }
  return legend;
}

}  // namespace

std::string TableAsSvg(const TableReport& report) {
  const Drawing grid = DrawGrid(report.scheme);
  const Drawing chart = DrawComparison(report, grid.right + 2 * kMargin);
  const int legend_top = std::max(grid.bottom, chart.bottom) + kMargin / 2;
  const int width = std::max(chart.right, kLegendWidth + 4 * kMargin) + kMargin;
  const int height = legend_top + kRowHeight + kMargin;
  const std::string headline = TableHeadline(report.scheme);
  return absl::StrCat(
      absl::StrFormat(R"(<svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" )"
                      R"(viewBox="0 0 %1$d %2$d" font-family="sans-serif" font-size="13">)",
                      width, height),
      "\n<title>", headline, "</title>\n", SvgBox(0, 0, width, height, kFills[TableCell::kCorner]),
      SvgText(kMargin, kMargin, headline, R"( font-weight="bold")"), grid.elements, chart.elements,
      DrawLegend(legend_top), "</svg>\n");
}

}  // namespace sdmm
