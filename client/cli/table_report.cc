#include "client/cli/table_report.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/schemes/bounds.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/masks.h"

namespace sdmm {

std::optional<Scheme> BestPrivateScheme(const SchemeQuery& query) {
  for (Scheme& scheme : CandidateSchemes(query)) {
    if (scheme.table.cycle == 0 || (query.spares == 0 && HasProvableMasks(scheme.table)) ||
        MakeCodes(scheme, 1, {scheme.threshold + query.spares}).ok()) {
      return std::move(scheme);
    }
  }
  return std::nullopt;
}

TableReport CompareWithFamilies(Scheme scheme, int spares) {
  const Partition split = scheme.split;
  const int masks = scheme.masks();
  TableReport report = {.scheme = std::move(scheme), .spares = spares};
  if (split.inner == 1) report.lower_bound = LowerBound(split.k, split.l, masks);
  SplitKind kind = split.inner > 1 ? SplitKind::kInner : SplitKind::kOuter;
  if (split.is_grid()) {
    kind = SplitKind::kGrid;
    // No cyclic table by formula has a point to spare.
    report.over_the_integers =
        ThresholdEstimate({.split = split, .masks = masks, .spares = 1, .formulas_only = true});
  }
  for (const Family* family : Families()) {
    if (family->cut != kind && family->name != report.scheme.family) continue;
    report.families.push_back(
        {family->name, BestPrivateScheme({split, masks, family->name, spares})});
  }
  return report;
}

std::vector<std::vector<TableCell>> TableCells(const Scheme& scheme) {
  const DegreeTable& table = scheme.table;
  const Exponents rows = RowExponents(table);
  const Exponents columns = ColumnExponents(table);
  std::vector<std::vector<TableCell>> cells = {{{TableCell::kCorner, 0}}};
  for (size_t j = 0; j < columns.size(); ++j) {
    cells[0].push_back({j < table.b.size() ? TableCell::kBlock : TableCell::kMaskOfB, columns[j]});
  }
  for (size_t i = 0; i < rows.size(); ++i) {
    cells.push_back({{i < table.a.size() ? TableCell::kBlock : TableCell::kMaskOfA, rows[i]}});
    for (size_t j = 0; j < columns.size(); ++j) {
      const bool useful =
          i < table.a.size() && j < table.b.size() && i % scheme.split.inner == j / scheme.split.l;
      cells.back().push_back({useful ? TableCell::kUseful : TableCell::kInterference,
                              Wrap(rows[i] + columns[j], table.cycle)});
    }
  }
  return cells;
}

std::string TableHeadline(const Scheme& scheme) {
  const auto [k, l, inner] = scheme.split;
  return absl::StrCat("K=", k, ", L=", l, inner > 1 ? absl::StrCat(", inner split ", inner) : "",
                      ", T=", scheme.masks(), ": ", scheme.label, " needs ", scheme.threshold,
                      " workers");
}

const char* ExpectedVerdict(const Scheme& scheme, int spares) {
  return PrivacyName(PrivacyWithinReach(scheme.table, scheme.threshold + spares));
}

// Every string here is the program's own, and needs no escaping.
std::string TableAsJson(const TableReport& report) {
  const Scheme& scheme = report.scheme;
  const DegreeTable& table = scheme.table;
  std::string json = absl::StrCat("{\n  \"scheme\": \"", scheme.family, "\",\n  \"label\": \"",
                                  scheme.label, "\",\n");
  const auto add = [&json](const char* key, const auto&... value) {
    absl::StrAppend(&json, "  \"", key, "\": ", value..., ",\n");
  };
  add("k", scheme.split.k);
  add("l", scheme.split.l);
  add("inner", scheme.split.inner);
  add("collusion", scheme.masks());
  add("threshold", scheme.threshold);
  for (const auto& [key, set] :
       {std::pair{"a", &table.a}, {"b", &table.b}, {"c", &table.c}, {"d", &table.d}}) {
    add(key, "[", absl::StrJoin(*set, ", "), "]");
  }
  add("cycle", table.cycle);
  add("privacy", "\"", ExpectedVerdict(scheme, report.spares), "\"");
  if (report.lower_bound != 0) add("lower_bound", report.lower_bound);
  if (report.over_the_integers != 0) add("over_the_integers", report.over_the_integers);
  const auto format_family = [](std::string* out, const FamilyBest& best) {
    absl::StrAppend(out, "\"", best.family,
                    "\": ", best.scheme ? absl::StrCat(best.scheme->threshold) : "null");
  };
  return absl::StrCat(json, "  \"families\": {",
                      absl::StrJoin(report.families, ", ", format_family), "}\n}\n");
}

}  // namespace sdmm
