#pragma once

// Products with a factor too thin to repay packing the other one. They read the large factor once,
// where it lies, and allocate nothing.

#include "common/kernels/kernel.h"
#include "common/kernels/thread_team.h"

namespace sdmm {

bool IsThin(const Blocking& blocking, Dimensions shape);

// For a shape that IsThin, with no dimension zero.
void MultiplyThin(const ThinLoops& loops, const Multiplication& product, ThreadTeam& team);

}  // namespace sdmm
