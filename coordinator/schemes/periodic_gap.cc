#include "coordinator/schemes/periodic_gap.h"

#include <algorithm>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "coordinator/schemes/degree_table.h"

namespace sdmm {
namespace {

// start + P [0, teeth) + [0, width). A periodic-gap set is two combs, and combs add to a comb.
struct Comb {
  int start;
  int teeth;
  int width;
};

constexpr int kMostCombs = 9;
using Combs = absl::InlinedVector<Comb, kMostCombs>;

Combs GapCombs(int start, int count, int period, int width) {
  if (width >= period || width >= count) return {{start, 1, count}};
  Combs combs = {{start, count / width, width}};
  if (count % width != 0) combs.push_back({start + count / width * period, 1, count % width});
  return combs;
}

void AddSums(const Combs& left, const Combs& right, Combs& sums) {
  for (const Comb& x : left) {
    for (const Comb& y : right) {
      sums.push_back({x.start + y.start, x.teeth + y.teeth - 1, x.width + y.width - 1});
    }
  }
}

// With the integers written in rows of P, a comb meets each column in one run of rows.
int CountInColumn(const Combs& combs, int period, int column) {
  absl::InlinedVector<std::pair<int, int>, kMostCombs> runs;
  for (const Comb& comb : combs) {
    const int offset = (column + period - comb.start % period) % period;
    if (offset >= comb.width) continue;
    const int first = (comb.start + offset) / period;
    runs.emplace_back(first, first + comb.teeth + (comb.width - 1 - offset) / period);
  }
  std::sort(runs.begin(), runs.end());
  int count = 0;
  int reached = 0;
  for (const auto& [first, end] : runs) {
    count += std::max(end - std::max(first, reached), 0);
    reached = std::max(reached, end);
  }
  return count;
}

// Columns differ only where some comb's teeth begin or end.
int CountUnion(const Combs& combs, int period) {
  absl::InlinedVector<int, 2 * kMostCombs + 1> edges = {period};
  for (const Comb& comb : combs) {
    edges.push_back(comb.start % period);
    edges.push_back((comb.start + comb.width) % period);
  }
  std::sort(edges.begin(), edges.end());
  int count = 0;
  int column = 0;
  for (const int edge : edges) {
    if (edge > column) count += (edge - column) * CountInColumn(combs, period, column);
    column = edge;
  }
  return count;
}

}  // namespace

DegreeTable GapTable(const Member& member, const GapLayout& layout) {
  DegreeTable blocks =
      GridBlocks({member.k, member.l, member.inner}, member.inner, 1, layout.period);
  return {.a = layout.a + std::move(blocks.a),
          .b = layout.b + std::move(blocks.b),
          .c = layout.c + Gap(member.t, layout.period, layout.c_width),
          .d = layout.d + Gap(member.t, layout.period, layout.d_width)};
}

int GapThreshold(const Member& member, const GapLayout& layout) {
  const Combs c = GapCombs(layout.c, member.t, layout.period, layout.c_width);
  const Combs d = GapCombs(layout.d, member.t, layout.period, layout.d_width);
  const Combs a = {{layout.a, 1, member.k * member.inner}};
  const Combs b = {{layout.b, member.l, member.inner}};
  Combs sums;
  AddSums(a, d, sums);
  AddSums(c, b, sums);
  AddSums(c, d, sums);
  // With no inner split, all of A + B is useful and so meets none of those.
  if (member.inner == 1) return member.k * member.l + CountUnion(sums, layout.period);
  AddSums(a, b, sums);
  return CountUnion(sums, layout.period);
}

}  // namespace sdmm
