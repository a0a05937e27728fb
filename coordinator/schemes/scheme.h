#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace sdmm {

// A is cut into k x inner blocks and B into inner x l, so AB has k x l. Blocks count row by row.
struct Partition {
  int k = 1;
  int l = 1;
  int inner = 1;

  bool is_grid() const { return inner > 1 && k * l > 1; }
  bool operator==(const Partition&) const = default;
};

using Exponents = std::vector<int64_t>;

// The factor, if any, that is not hidden and so has no masks.
enum class PublicFactor { kNone, kA, kB };

// f = sum of A_i x^a[i] + sum of R_t x^c[t], and g = sum of B_j x^b[j] + sum of S_t x^d[t].
struct DegreeTable {
  Exponents a;
  Exponents b;
  Exponents c;
  Exponents d;
  int64_t cycle = 0;  // If not 0, degrees are modulo this and points are roots of unity.

  bool operator==(const DegreeTable&) const = default;
};

// A degree table that has passed the decodability and security checks.
struct Scheme {
  std::string family;  // As --scheme names it: "shift".
  std::string label;   // With its parameters: "SHIFT(r=2, s=4)".
  Partition split;
  DegreeTable table;
  int threshold = 0;  // The recovery threshold: replies that suffice.
  bool gram = false;  // Its code encodes both factors alike; see gram_schemes.h.

  // The table's T: how many shares reveal nothing.
  int masks() const { return static_cast<int>(std::max(table.c.size(), table.d.size())); }

  PublicFactor public_factor() const {
    if (table.c.empty()) return PublicFactor::kA;
    return table.d.empty() ? PublicFactor::kB : PublicFactor::kNone;
  }
};

inline constexpr int64_t kMaxExponent = int64_t{1} << 31;  // In magnitude.
inline constexpr int64_t kMaxCycle = int64_t{1} << 20;

// Checks the table and counts its workers; a cyclic table's exponents come back reduced.
// INVALID_ARGUMENT, naming the entries that collide, if it is not decodable or not secure. Only
// `public_factor` may, and must, have no masks.
absl::StatusOr<Scheme> MakeScheme(std::string family, std::string label, Partition split,
                                  DegreeTable table,
                                  PublicFactor public_factor = PublicFactor::kNone);

// INVALID_ARGUMENT unless each number is positive and within the stated limits.
absl::Status CheckSchemeLimits(Partition split, int masks);

}  // namespace sdmm
