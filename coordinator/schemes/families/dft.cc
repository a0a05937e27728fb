// The DFT scheme (arXiv 2007.03972) cuts the shared dimension into P parts and evaluates at
// all P + 2T roots of unity, so that AB is the mean of the replies. It has no point to spare.

#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/family.h"

namespace sdmm {

constexpr Family kDft = {.name = "dft",
                         .title = "DFT",
                         .cut = SplitKind::kInner,
                         .table = [](const Member& m) -> DegreeTable {
                           return {.a = Interval(m.inner),
                                   .b = Multiples(-1, m.inner),
                                   .c = m.inner + Interval(m.t),
                                   .d = -m.inner - m.t + Multiples(-1, m.t),
                                   .cycle = m.inner + 2 * m.t};
                         },
                         .threshold = [](const Member& m) { return m.inner + 2 * m.t; }};

}  // namespace sdmm
