#pragma once

// What `sdmm table` shows, and its three forms.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "coordinator/schemes/selection.h"

namespace sdmm {

struct FamilyBest {
  std::string family;
  std::optional<Scheme> scheme;  // Nothing if it has no table for the request.
};

struct TableReport {
  Scheme scheme;
  std::vector<FamilyBest> families;
  int lower_bound = 0;  // For tables over the integers; 0 unless the split is an outer one.
  int spares = 0;
  int over_the_integers = 0;  // For a grid, the fewest workers with any number of spares.
};

// The first candidate that is private: one over the integers, where suitable points always exist,
// or a cyclic one that passes the same check as for a job.
std::optional<Scheme> BestPrivateScheme(const SchemeQuery& query);

TableReport CompareWithFamilies(Scheme scheme, int spares = 0);

struct TableCell {
  enum Role { kCorner, kBlock, kMaskOfA, kMaskOfB, kUseful, kInterference };
  Role role;
  int64_t degree;
};

// The degree table, with its exponents as the first row and column.
std::vector<std::vector<TableCell>> TableCells(const Scheme& scheme);

// "K=5, L=3, T=4: SHIFT(r=2, s=4) needs 33 workers"
std::string TableHeadline(const Scheme& scheme);

// The verdict that a job can expect.
const char* ExpectedVerdict(const Scheme& scheme, int spares);

std::string TableAsText(const TableReport& report, bool colour);
std::string TableAsJson(const TableReport& report);
std::string TableAsSvg(const TableReport& report);

}  // namespace sdmm
