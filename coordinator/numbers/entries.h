#pragma once

// What integer and real codecs share in walking over a matrix.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "common/matrix/matrix_source.h"
#include "common/matrix/residue_matrix.h"
#include "sdmm/matrix.h"

namespace sdmm {

constexpr bool IsUnsigned(ElementType type) {
  return type >= ElementType::kUint8 && type <= ElementType::kUint64;
}

// The size of an entry, or for a wide integer the least.
inline int BitsOf(ElementType type) {
  return 8 * static_cast<int>(*Matrix::BytesFor(type, 1, 1, sizeof(uint64_t)));
}

// The part of `block`, placed at (top, left), that lies within a matrix of `rows` by `cols`.
template <typename Word>
BasicView<Word> Clip(BasicView<Word> block, size_t rows, size_t cols, size_t top, size_t left) {
  if (top >= rows || left >= cols) return {block.data, 0, 0, block.stride};
  return {block.data, std::min(block.rows, rows - top), std::min(block.cols, cols - left),
          block.stride};
}

// Zeroes what lies beyond the matrix's edges and returns the rest.
inline ResidueView ZeroPadding(ResidueView block, MatrixSource matrix, size_t top, size_t left) {
  const ResidueView inside = Clip(block, matrix.rows(), matrix.cols(), top, left);
  for (size_t i = inside.cols == block.cols ? inside.rows : 0; i < block.rows; ++i) {
    std::fill(block.row(i) + (i < inside.rows ? inside.cols : 0), block.row(i) + block.cols, 0);
  }
  return inside;
}

// Calls `visit` with the entries of a matrix of 8- to 64-bit integers.
template <typename Visitor>
void VisitIntegers(const Matrix& matrix, Visitor visit) {
  const ElementType type = matrix.type();
  if (type == ElementType::kInt8) visit(matrix.values<int8_t>());
  if (type == ElementType::kInt16) visit(matrix.values<int16_t>());
  if (type == ElementType::kInt32) visit(matrix.values<int32_t>());
  if (type == ElementType::kInt64) visit(matrix.values<int64_t>());
  if (type == ElementType::kUint8) visit(matrix.values<uint8_t>());
  if (type == ElementType::kUint16) visit(matrix.values<uint16_t>());
  if (type == ElementType::kUint32) visit(matrix.values<uint32_t>());
  if (type == ElementType::kUint64) visit(matrix.values<uint64_t>());
}

// All ones for a negative value, else zero. Signs are random, so branching on them is slow.
template <typename T>
uint64_t SignMask(T value) {
  return std::is_signed_v<T> ? static_cast<uint64_t>(static_cast<int64_t>(value) >> 63) : 0;
}

template <typename T>
uint64_t MagnitudeOf(T value) {
  return (static_cast<uint64_t>(value) ^ SignMask(value)) - SignMask(value);
}

// The residue of +rest or -rest, for rest in [0, prime).
inline uint64_t WithSign(uint64_t rest, uint64_t sign_mask, uint64_t prime) {
  const uint64_t value = (rest ^ sign_mask) - sign_mask;
  return value + (prime & SignMask(static_cast<int64_t>(value)));
}

}  // namespace sdmm
