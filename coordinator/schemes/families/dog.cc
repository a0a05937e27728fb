// DOG_{r,s} (IEEE Xplore 11195364) widens the period by r, and puts C + B
// in the gaps that this opens in the useful block.

#include <algorithm>

#include "coordinator/schemes/family.h"

namespace sdmm {

constexpr Family kDog = {.name = "dog",
                         .title = "DOG",
                         .range = "K, L, T >= 2, 1 <= r <= T and 1 <= s <= min(T, K + r)",
                         .parameters = 2,
                         .admits =
                             [](const Member& m) {
                               return std::min({m.k, m.l, m.t}) >= 2 && m.s <= m.k + m.r;
                             },
                         .layout = [](const Member& m) -> GapLayout {
                           const int period = m.k + m.r;
                           return {.period = period,
                                   .c = m.k,
                                   .c_width = m.r,
                                   .d = period * (m.l - 1) + m.k,
                                   .d_width = m.s};
                         }};

}  // namespace sdmm
