// CAT (IEEE Xplore 11195364) is a cyclic table whose four sets are all
// arithmetic progressions. It wins when T is small beside K and L.

#include <numeric>

#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"

namespace sdmm {

namespace {

int NextCoprime(int above, int to) {
  int next = above + 1;
  while (std::gcd(next, to) != 1) ++next;
  return next;
}

DegreeTable CatTable(const Member& m) {
  const int64_t k_star = NextCoprime(m.k, m.t - 1);
  const int64_t q = k_star * NextCoprime(m.l, m.t - 1) + (m.t - 1) * (m.t - 1);
  int64_t multiple = q - (m.t - 1);  // y K* = -(T - 1) modulo q, and K* is coprime to q.
  while (multiple % k_star != 0) multiple += q;
  const int64_t y = multiple / k_star;
  return {.a = Multiples(y, m.k),
          .b = Interval(m.l),
          .c = m.k * y + Interval(m.t),
          .d = -1 + Multiples(y, m.t),
          .cycle = q};
}

}  // namespace

constexpr Family kCat = {
    .name = "cat",
    .title = "CAT",
    .range = "K, L >= T >= 2",
    .admits = [](const Member& m) { return m.k >= m.l && m.l >= m.t && m.t >= 2; },
    .table = CatTable,
    .threshold =
        [](const Member& m) {
          return m.k * m.l + NextCoprime(m.k, m.t - 1) + NextCoprime(m.l, m.t - 1) +
                 (m.t - 1) * (m.t - 1) - 1;
        }};

}  // namespace sdmm
