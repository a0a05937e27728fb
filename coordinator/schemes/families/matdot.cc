// Secure MatDot (a case of arXiv 1901.07705) cuts the shared dimension into P parts and
// reverses those of B, so that AB is the coefficient of x^(P - 1). Any 2P + 2T - 1 replies do.

#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"

namespace sdmm {

constexpr Family kMatDot = {.name = "matdot",
                            .title = "MatDot",
                            .cut = SplitKind::kInner,
                            .table = [](const Member& m) -> DegreeTable {
                              return {.a = Interval(m.inner),
                                      .b = m.inner - 1 + Multiples(-1, m.inner),
                                      .c = m.inner + Interval(m.t),
                                      .d = m.inner + Interval(m.t)};
                            },
                            .threshold = [](const Member& m) { return 2 * m.inner + 2 * m.t - 1; }};

}  // namespace sdmm
