#pragma once

#include "common/kernels/multiply.h"

namespace sdmm {

// As Multiply, for a square c of which only the upper triangle and the diagonal are wanted. Entries
// below the diagonal are unspecified. For a large c that saves nearly half of the work.
void MultiplyUpper(const Modulus& modulus, ConstResidueView a, ConstResidueView b, ResidueView c,
                   const MultiplyOptions& options);

}  // namespace sdmm
