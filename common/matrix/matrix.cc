#include "sdmm/matrix.h"

#include <algorithm>
#include <array>
#include <bit>

#include "common/base/limits.h"
#include "common/base/machine.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/matrix/pages.h"

namespace sdmm {
namespace {

static_assert(std::endian::native == std::endian::little, "entries are stored as they travel");

struct TypeFacts {
  const char* name;
  size_t bytes;
};

TypeFacts FactsOf(ElementType type) {
  static constexpr std::array<TypeFacts, 13> kFacts = {{{"unknown", 0},
                                                        {"int8", 1},
                                                        {"int16", 2},
                                                        {"int32", 4},
                                                        {"int64", 8},
                                                        {"uint8", 1},
                                                        {"uint16", 2},
                                                        {"uint32", 4},
                                                        {"uint64", 8},
                                                        {"float16", 2},
                                                        {"float32", 4},
                                                        {"float64", 8},
                                                        {"wide integer", 0}}};
  const auto index = static_cast<size_t>(type);
  return kFacts[index < kFacts.size() ? index : 0];
}

absl::StatusOr<size_t> ElementBytes(ElementType type, size_t wide_bytes) {
  if (type != ElementType::kWideInteger) {
    if (FactsOf(type).bytes > 0) return FactsOf(type).bytes;
    return InvalidArgument("unknown element type ", static_cast<int>(type));
  }
  if (wide_bytes == 0 || wide_bytes % 8 != 0 || wide_bytes > kMaxIntegerBytes) {
    return InvalidArgument("a wide integer takes a multiple of 8 bytes, at most ", kMaxIntegerBytes,
                           ", not ", wide_bytes);
  }
  return wide_bytes;
}

// A constant `kBytes` lets the compiler inline the copy; 0 stands for any size.
template <size_t kBytes>
void TransposeEntries(const Matrix& from, Matrix& to) {
  constexpr size_t kTile = 32;
  const size_t size = kBytes != 0 ? kBytes : from.element_bytes();
  const std::byte* in = from.bytes().data();
  std::byte* out = to.bytes().data();
  for (size_t top = 0; top < from.rows(); top += kTile) {
    const size_t bottom = std::min(top + kTile, from.rows());
    for (size_t col = 0; col < from.cols(); ++col) {
      for (size_t row = top; row < bottom; ++row) {
        std::memcpy(out + (col * from.rows() + row) * size, in + (row * from.cols() + col) * size,
                    size);
      }
    }
  }
}

}  // namespace

const char* ElementTypeName(ElementType type) { return FactsOf(type).name; }

absl::StatusOr<size_t> Matrix::BytesFor(ElementType type, size_t rows, size_t cols,
                                        size_t wide_bytes) {
  SDMM_ASSIGN_OR_RETURN(const size_t size, ElementBytes(type, wide_bytes));
  if (rows > kMaxDimension || cols > kMaxDimension || rows * cols > kMaxMatrixBytes / size) {
    return InvalidArgument("a ", rows, "x", cols, " ", ElementTypeName(type),
                           " matrix is too large: the limits are ", kMaxDimension,
                           " rows or columns and ", FormatBytes(kMaxMatrixBytes));
  }
  return rows * cols * size;
}

absl::StatusOr<Matrix> Matrix::Create(ElementType type, size_t rows, size_t cols,
                                      size_t wide_bytes) {
  SDMM_ASSIGN_OR_RETURN(const size_t bytes, BytesFor(type, rows, cols, wide_bytes));
  Matrix matrix;
  // calloc maps large blocks lazily, so a size that is claimed but never sent costs nothing.
  if (bytes <= AvailableMemory()) {
    matrix.data_.reset(static_cast<std::byte*>(std::calloc(std::max<size_t>(bytes, 1), 1)));
  }
  if (!matrix.data_) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "a ", rows, "x", cols, " ", ElementTypeName(type), " matrix takes ",
        FormatBytes(static_cast<double>(bytes)), ", more memory than this machine can give"));
  }
  PreferHugePages(matrix.data_.get(), bytes);
  matrix.type_ = type;
  matrix.rows_ = rows;
  matrix.cols_ = cols;
  matrix.element_bytes_ = *ElementBytes(type, wide_bytes);
  return matrix;
}

absl::StatusOr<Matrix> Matrix::FromBytes(ElementType type, size_t rows, size_t cols,
                                         std::span<const std::byte> bytes, size_t wide_bytes) {
  SDMM_ASSIGN_OR_RETURN(const size_t expected, BytesFor(type, rows, cols, wide_bytes));
  if (bytes.size() != expected) {
    return InvalidArgument("a ", rows, "x", cols, " ", ElementTypeName(type), " matrix takes ",
                           expected, " bytes, and ", bytes.size(), " were given");
  }
  SDMM_ASSIGN_OR_RETURN(Matrix matrix, Create(type, rows, cols, wide_bytes));
  std::copy(bytes.begin(), bytes.end(), matrix.data_.get());
  return matrix;
}

absl::StatusOr<Matrix> Matrix::Transposed() const {
  SDMM_ASSIGN_OR_RETURN(Matrix result, Create(type_, cols_, rows_, element_bytes_));
  switch (element_bytes_) {
    case 1:
      TransposeEntries<1>(*this, result);
      break;
    case 2:
      TransposeEntries<2>(*this, result);
      break;
    case 4:
      TransposeEntries<4>(*this, result);
      break;
    case 8:
      TransposeEntries<8>(*this, result);
      break;
    default:
      TransposeEntries<0>(*this, result);
  }
  return result;
}

}  // namespace sdmm
