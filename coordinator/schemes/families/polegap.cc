// PoleGap (arXiv 2303.15429) is stated for functions on a curve y^2 = F(x), where
// the pole number 2j stands for x^j and d + 2j for x^j y. Only A has odd ones, so y^2 never arises
// and the pole numbers serve as ordinary exponents, with the same threshold. The curve would only
// add points to a small field.

#include <algorithm>

#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"

namespace sdmm {

constexpr Family kPoleGap = {.name = "polegap",
                             .title = "PoleGap",
                             .range = "an even K or L",
                             .admits = [](const Member& m) { return m.k % 2 == 0; },
                             .table = [](const Member& m) -> DegreeTable {
                               const int d = m.k * (m.l - 1) + 2 * m.t - 1;
                               return {.a = d + Interval(m.k),
                                       .b = 2 * m.t - 2 + m.k + Multiples(m.k, m.l),
                                       .c = Multiples(2, m.t),
                                       .d = Multiples(2, m.t)};
                             },
                             .threshold =
                                 [](const Member& m) {
                                   return m.k * m.l + m.k + 3 * m.t - 2 +
                                          (m.l - 1) * std::min(m.k / 2, m.t);
                                 }};

}  // namespace sdmm
