#pragma once

// Seeded int64 matrices, and their exact product by NTL.

#include <random>
#include <vector>

#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"
#include "sdmm/matrix.h"

namespace sdmm {

// Uniform in [-2^bits, 2^bits].
Matrix RandomIntegers(size_t rows, size_t cols, int bits, std::mt19937_64& random);

// The same entries as int8, for which a job takes a narrow prime.
Matrix AsBytes(const Matrix& matrix);

// Row by row. Every entry must fit int64.
std::vector<int64_t> NtlIntegerProduct(const Matrix& a, const Matrix& b);

// Empty unless the type is int64.
std::vector<int64_t> EntriesOf(const Matrix& matrix);

ResidueMatrix ResiduesOf(const Modulus& modulus, const Matrix& matrix);

}  // namespace sdmm
