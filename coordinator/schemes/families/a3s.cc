// A3S (IEEE Xplore 8675905) puts each block of B a whole f apart, so that the degrees form
// one interval of (K + T)(L + 1) - 1.

#include "coordinator/schemes/family.h"

namespace sdmm {

constexpr Family kA3s = {.name = "a3s", .title = "A3S", .layout = [](const Member& m) -> GapLayout {
                           const int period = m.k + m.t;
                           return {.period = period,
                                   .c = m.k,
                                   .c_width = m.t,
                                   .d = period * (m.l - 1) + m.k,
                                   .d_width = m.t};
                         }};

}  // namespace sdmm
