// GASP_{r,s} (IEEE Xplore 11195364) is GASP_r with gaps in D as well.

#include <algorithm>

#include "coordinator/schemes/family.h"

namespace sdmm {

constexpr Family kGaspRs = {
    .name = "gasp-rs",
    .title = "GASP",
    .range = "K, L, T >= 2 and 1 <= r, s <= min(K, T)",
    .parameters = 2,
    .admits =
        [](const Member& m) {
          return std::min({m.k, m.l, m.t}) >= 2 && std::max(m.r, m.s) <= std::min(m.k, m.t);
        },
    .layout = [](const Member& m) -> GapLayout {
      return {.period = m.k, .c = m.k * m.l, .c_width = m.r, .d = m.k * m.l, .d_width = m.s};
    }};

}  // namespace sdmm
