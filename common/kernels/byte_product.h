#pragma once

// The product for CPUs that multiply matrices of bytes. Residues are centred on zero and reduced
// modulo up to 15 small coprime numbers. Each of those gives a product of signed bytes, and the
// Chinese remainder theorem joins them into the exact integer, modulo p.

#include <cstdint>

#include "common/kernels/kernel.h"
#include "common/kernels/thread_team.h"

namespace sdmm {

// Whether the shape repays taking every entry to bytes and back. If so, every larger one does too.
bool BytesPay(const ByteBlocking& blocking, Dimensions shape);

// No dimension is zero.
void MultiplyInBytes(const ByteLoops& loops, const Multiplication& product, ThreadTeam& team);

// An upper bound on what that allocates for this shape or a smaller one. The threads share it all.
uint64_t ByteScratchBytes(const ByteBlocking& blocking, Dimensions shape);

}  // namespace sdmm
