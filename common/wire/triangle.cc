#include "common/wire/triangle.h"

#include <cstring>

#include "common/matrix/transpose.h"

namespace sdmm {
namespace {

// The residues that the triangle has in the rows before this one.
size_t TriangleOffset(size_t side, size_t row) { return row * side - row * (row - 1) / 2; }

}  // namespace

std::span<const uint64_t> GatherTriangle(ResidueMatrix& square) {
  const size_t side = square.rows();
  for (size_t row = 1; row < side; ++row) {
    std::memmove(&square.words()[TriangleOffset(side, row)], &square(row, row),
                 (side - row) * sizeof(uint64_t));
  }
  return square.words().first(TriangleOffset(side, side));
}

// The last row moves first, so that none is overwritten before it has moved.
void SpreadTriangle(ResidueMatrix& square) {
  const size_t side = square.rows();
  for (size_t row = side; row-- > 1;) {
    std::memmove(&square(row, row), &square.words()[TriangleOffset(side, row)],
                 (side - row) * sizeof(uint64_t));
  }
  MirrorUpperTriangle(std::as_writable_bytes(square.words()).data(), side, sizeof(uint64_t));
}

}  // namespace sdmm
