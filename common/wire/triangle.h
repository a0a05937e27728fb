#pragma once

// A symmetric reply travels as its upper triangle, with the diagonal, row by row.

#include <cstdint>
#include <span>

#include "common/matrix/residue_matrix.h"

namespace sdmm {

// Moves the upper triangle to the front of the matrix's storage, and returns that part.
std::span<const uint64_t> GatherTriangle(ResidueMatrix& square);

// The reverse: makes the whole symmetric matrix from a triangle at the front of its storage.
void SpreadTriangle(ResidueMatrix& square);

}  // namespace sdmm
