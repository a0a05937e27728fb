#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>

#include "common/matrix/residue_matrix.h"
#include "sdmm/matrix.h"

namespace sdmm {

// Reading this many rows together uses whole cache lines on both sides of a transposition.
inline constexpr size_t kTransposeStrip = 8;

// `to` has the shape of the transpose of `from`, and does not overlap it.
inline void Transpose(ConstResidueView from, ResidueView to) {
  for (size_t top = 0; top < from.rows; top += kTransposeStrip) {
    const size_t bottom = std::min(top + kTransposeStrip, from.rows);
    for (size_t j = 0; j < from.cols; ++j) {
      for (size_t i = top; i < bottom; ++i) to(j, i) = from(i, j);
    }
  }
}

// Makes a square matrix symmetric, by copying each entry above the diagonal to its place below.
inline void MirrorUpperTriangle(std::byte* entries, size_t side, size_t entry_bytes) {
  for (size_t top = 0; top < side; top += kTransposeStrip) {
    for (size_t j = top + 1; j < side; ++j) {
      for (size_t i = top; i < std::min(top + kTransposeStrip, j); ++i) {
        std::memcpy(entries + (j * side + i) * entry_bytes, entries + (i * side + j) * entry_bytes,
                    entry_bytes);
      }
    }
  }
}

inline void MirrorUpperTriangle(Matrix& square) {
  MirrorUpperTriangle(square.bytes().data(), square.rows(), square.element_bytes());
}

}  // namespace sdmm
