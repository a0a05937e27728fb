#pragma once

// The general product: a block of c for each thread, Strassen's steps, and packed blocks.

#include <cstddef>
#include <cstdint>

#include "common/kernels/kernel.h"
#include "common/kernels/thread_team.h"

namespace sdmm {

// No dimension is zero.
void MultiplyByStrassen(const Arithmetic& arithmetic, const Multiplication& product,
                        ThreadTeam& team);

// An upper bound on the packed blocks that each thread holds.
uint64_t StrassenScratchBytes(const Blocking& blocking, Dimensions shape);

}  // namespace sdmm
