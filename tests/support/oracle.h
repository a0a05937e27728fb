#pragma once

// Seeded inputs, and NTL as the independent answer.

#include <random>

#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"

namespace sdmm {

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it is plain arithmetic.
inline const uint64_t kLargestPrime = Modulus::Largest().value();

ResidueMatrix RandomResidues(const Modulus& modulus, size_t rows, size_t cols,
                             std::mt19937_64& random);
ResidueMatrix NtlProduct(const Modulus& modulus, ConstResidueView a, ConstResidueView b);
size_t NtlRank(const Modulus& modulus, ConstResidueView matrix);

}  // namespace sdmm
