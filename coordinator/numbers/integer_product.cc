#include "coordinator/numbers/integer_product.h"

#include <algorithm>

#include "common/base/status.h"
#include "common/matrix/pages.h"

namespace sdmm {

// The new matrix takes memory only as it is filled, and the old one is given back as it is read.
absl::Status IntegerProduct::Convert(ElementType type, size_t limbs) {
  constexpr size_t kEntriesPerRelease = size_t{1} << 20;
  SDMM_ASSIGN_OR_RETURN(Matrix converted,
                        Matrix::Create(type, matrix_.rows(), matrix_.cols(), limbs * 8));
  const Limbs out = LimbsOf(converted);
  for (size_t i = 0; i < matrix_.rows() * matrix_.cols(); ++i) {
    CopySigned(LimbsOf(matrix_, i), out.subspan(i * limbs, limbs));
    if (i % kEntriesPerRelease == 0) {
      ReleasePages(matrix_.bytes().first(i * matrix_.element_bytes()));
    }
  }
  matrix_ = std::move(converted);
  return absl::OkStatus();
}

bool IntegerProduct::Widen(size_t limbs) {
  if (status_.ok()) status_ = Convert(ElementType::kWideInteger, limbs);
  return status_.ok();
}

absl::StatusOr<Matrix> IntegerProduct::Finish(bool allow_uint64) {
  SDMM_RETURN_IF_ERROR(WithContext("the product", status_));
  if (width() == 1) return std::move(matrix_);
  size_t needed = 1;
  bool fits_uint64 = allow_uint64;
  for (size_t i = 0; i < matrix_.rows() * matrix_.cols(); ++i) {
    const ConstLimbs entry = LimbsOf(matrix_, i);
    needed = std::max(needed, SignedWidth(entry));
    fits_uint64 = fits_uint64 && needed <= 2 && entry[1] == 0;
  }
  if (needed == 1 || fits_uint64) {
    SDMM_RETURN_IF_ERROR(Convert(needed == 1 ? ElementType::kInt64 : ElementType::kUint64, 1));
  } else if (needed < width()) {
    SDMM_RETURN_IF_ERROR(Convert(ElementType::kWideInteger, needed));
  }
  return std::move(matrix_);
}

}  // namespace sdmm
