// GASP_r (arXiv 2106.09816) puts all masks above the useful block.

#include <algorithm>

#include "coordinator/schemes/family.h"

namespace sdmm {

constexpr Family kGasp = {
    .name = "gasp",
    .title = "GASP",
    .range = "1 <= r <= min(K, T)",
    .parameters = 1,
    .admits = [](const Member& m) { return m.r <= std::min(m.k, m.t); },
    .layout = [](const Member& m) -> GapLayout {
      return {.period = m.k, .c = m.k * m.l, .c_width = m.r, .d = m.k * m.l, .d_width = m.t};
    }};

}  // namespace sdmm
