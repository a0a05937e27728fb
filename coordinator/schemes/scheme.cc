#include "coordinator/schemes/scheme.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "coordinator/schemes/degree_table.h"

namespace sdmm {
namespace {

absl::Status CheckTableSizes(const DegreeTable& table, Partition split,
                             PublicFactor public_factor) {
  const size_t masks = std::max(table.c.size(), table.d.size());
  if (table.c.size() != (public_factor == PublicFactor::kA ? 0 : masks) ||
      table.d.size() != (public_factor == PublicFactor::kB ? 0 : masks)) {
    return InvalidArgument("c has ", table.c.size(), " exponents and d has ", table.d.size(),
                           "; give each one per colluding worker");
  }
  SDMM_RETURN_IF_ERROR(CheckSchemeLimits(split, static_cast<int>(masks)));
  if (std::ssize(table.a) != split.k * split.inner ||
      std::ssize(table.b) != split.l * split.inner) {
    return InvalidArgument("a and b need one exponent per block, ", split.k * split.inner, " and ",
                           split.l * split.inner, ", and have ", table.a.size(), " and ",
                           table.b.size());
  }
  if (table.cycle < 0 || table.cycle > kMaxCycle) {
    return InvalidArgument("the cycle must be from 0 to ", kMaxCycle, ", not ", table.cycle);
  }
  return absl::OkStatus();
}

absl::Status CheckMasksDistinct(const Exponents& masks, const char* name) {
  for (auto mask = masks.begin(); mask != masks.end(); ++mask) {
    if (const auto twin = std::find(masks.begin(), mask, *mask); twin != mask) {
      return InvalidArgument("the table is not secure: ", name, "[", twin - masks.begin(), "] and ",
                             name, "[", mask - masks.begin(), "] are both ", *mask,
                             "; mask exponents must differ");
    }
  }
  return absl::OkStatus();
}

// "a[2] + d[0]"
std::string EntryName(const DegreeTable& table, int64_t row, int64_t column) {
  const int64_t rows = std::ssize(table.a);
  const int64_t columns = std::ssize(table.b);
  return absl::StrCat(row < rows ? "a[" : "c[", row < rows ? row : row - rows, "] + ",
                      column < columns ? "b[" : "d[", column < columns ? column : column - columns,
                      "]");
}

// The degree of a block of AB must hold that block's products, all of them, and nothing else.
absl::Status CheckDecodable(const DegreeTable& table, Partition split) {
  const Exponents useful = UsefulDegrees(table, split);
  absl::flat_hash_map<int64_t, int> block_at;
  for (int block = 0; block < std::ssize(useful); ++block) block_at.emplace(useful[block], block);
  const auto block_name = [&](int block) {
    return EntryName(table, block / split.l * split.inner, block % split.l);
  };

  const Exponents rows = RowExponents(table);
  const Exponents columns = ColumnExponents(table);
  for (int row = 0; row < std::ssize(rows); ++row) {
    for (int column = 0; column < std::ssize(columns); ++column) {
      const int64_t degree = Wrap(rows[row] + columns[column], table.cycle);
      const bool is_useful = row < std::ssize(table.a) && column < std::ssize(table.b) &&
                             row % split.inner == column / split.l;
      const int block = is_useful ? row / split.inner * split.l + column % split.l : -1;
      if (is_useful && degree != useful[block]) {
        return InvalidArgument("the table is not decodable: ", block_name(block), " and ",
                               EntryName(table, row, column),
                               " belong to one block of the product, so they must be equal");
      }
      if (const auto owner = block_at.find(degree);
          owner != block_at.end() && owner->second != block) {
        return InvalidArgument("the table is not decodable: ", block_name(owner->second), " and ",
                               EntryName(table, row, column), " are both ", degree,
                               table.cycle == 0 ? "" : absl::StrCat(" modulo ", table.cycle),
                               "; a useful entry must occur only once");
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckSchemeLimits(Partition split, int masks) {
  for (const auto& [name, value] :
       {std::pair{"K", split.k}, {"L", split.l}, {"the inner split", split.inner}}) {
    if (value < 1 || value > kMaxBlocks) {
      return InvalidArgument(name, " must be from 1 to ", kMaxBlocks, ", not ", value);
    }
  }
  if (const int products = split.k * split.inner * split.l;
      split.is_grid() && products > kMaxPoolSize) {
    return InvalidArgument(
        "a grid split takes more workers than K times L times the inner split, "
        "which is ",
        products, ", and a pool has at most ", kMaxPoolSize, ". Use a smaller split");
  }
  if (masks < 1 || masks > kMaxCollusion) {
    return InvalidArgument("T must be from 1 to ", kMaxCollusion, ", not ", masks);
  }
  return absl::OkStatus();
}

absl::StatusOr<Scheme> MakeScheme(std::string family, std::string label, Partition split,
                                  DegreeTable table, PublicFactor public_factor) {
  SDMM_RETURN_IF_ERROR(CheckTableSizes(table, split, public_factor));
  for (Exponents* set : {&table.a, &table.b, &table.c, &table.d}) {
    for (int64_t& exponent : *set) {
      if (exponent < -kMaxExponent || exponent > kMaxExponent) {
        return InvalidArgument("an exponent must be within ", kMaxExponent, " of 0, not ",
                               exponent);
      }
      exponent = Wrap(exponent, table.cycle);
    }
  }
  SDMM_RETURN_IF_ERROR(CheckMasksDistinct(table.c, "c"));
  SDMM_RETURN_IF_ERROR(CheckMasksDistinct(table.d, "d"));
  SDMM_RETURN_IF_ERROR(CheckDecodable(table, split));
  const int threshold = static_cast<int>(DistinctDegrees(table).size());
  return Scheme{std::move(family), std::move(label), split, std::move(table), threshold};
}

}  // namespace sdmm
