#include "coordinator/schemes/interval_schemes.h"

#include <utility>

#include "common/base/check.h"
#include "coordinator/schemes/degree_table.h"

namespace sdmm {
namespace {

// Without masks for A.
DegreeTable IntervalTable(Partition split, int masks) {
  const auto [k, l, inner] = split;
  DegreeTable table = GridBlocks(split, inner, 1, k * inner);
  table.d = k * l * inner + Interval(masks);
  return table;
}

}  // namespace

int PublicThreshold(Partition split, int masks, PublicFactor public_factor) {
  const int public_blocks = split.inner * (public_factor == PublicFactor::kA ? split.k : split.l);
  return split.k * split.l * split.inner + public_blocks + masks - 1;
}

absl::StatusOr<Scheme> PublicScheme(Partition split, int masks, PublicFactor public_factor) {
  if (public_factor == PublicFactor::kA)
    return MakeScheme("public", "public A", split, IntervalTable(split, masks), public_factor);
  return MakeScheme("public", "public B", split,
                    Transposed(IntervalTable({split.l, split.k, split.inner}, masks), split.inner),
                    public_factor);
}

int HoldThreshold(int blocks, int masks, PublicFactor public_factor) {
  return 2 * blocks + (public_factor == PublicFactor::kNone ? 2 : 1) * masks - 1;
}

absl::StatusOr<Scheme> HoldScheme(int blocks, bool sums_along_cut, int masks,
                                  PublicFactor public_factor) {
  SDMM_CHECK(public_factor != PublicFactor::kB);
  const Partition split = sums_along_cut ? Partition{1, 1, blocks} : Partition{blocks, 1, 1};
  if (public_factor == PublicFactor::kA) return PublicScheme(split, masks, public_factor);
  DegreeTable table = IntervalTable(split, masks);
  table.c = table.d;
  return split.k == 1 ? MakeScheme("matdot", "MatDot", split, std::move(table))
                      : MakeScheme("gasp", "GASP", split, std::move(table));
}

}  // namespace sdmm
