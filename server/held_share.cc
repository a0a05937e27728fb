#include "server/held_share.h"

#include <algorithm>

#include "common/base/status.h"
#include "common/kernels/multiply.h"

namespace sdmm {
namespace {

void Transpose(const ResidueMatrix& from, ResidueMatrix& to) {
  constexpr size_t kStrip = 8;  // One cache line of each row of `to`.
  to.Reshape(from.cols(), from.rows());
  for (size_t top = 0; top < from.rows(); top += kStrip) {
    const size_t bottom = std::min(top + kStrip, from.rows());
    for (size_t col = 0; col < from.cols(); ++col) {
      for (size_t row = top; row < bottom; ++row) to(col, row) = from(row, col);
    }
  }
}

}  // namespace

absl::Status HeldShare::Read(const Modulus& modulus, PanelReader& reader) {
  const auto [share, is_new] = by_prime_.emplace(modulus.value(), Residues{modulus});
  if (!is_new) return InvalidArgument("the hold names the prime ", modulus.value(), " twice");
  reader.Begin(modulus);
  for (size_t left = 0; left < shape_.cols; left += shape_.panel) {
    const absl::Status status = reader.Read(shape_.rows, std::min(shape_.panel, shape_.cols - left),
                                            share->second.panels.emplace_back());
    if (absl::IsAborted(status)) return InvalidArgument("a factor came before the whole share");
    SDMM_RETURN_IF_ERROR(status);
  }
  return absl::OkStatus();
}

void HeldShare::Multiply(const Residues& share) {
  product_.Reshape(shape_.rows, factor_.cols());
  size_t left = 0;
  for (const ResidueMatrix& panel : share.panels) {
    sdmm::Multiply(share.modulus, panel.view(),
                   factor_.view().Block(left, 0, panel.cols(), factor_.cols()), product_.view(),
                   {.accumulate = left > 0, .threads = threads_, .cancelled = work_.cancelled()});
    left += panel.cols();
  }
}

// The share is far larger than the factor, so it is the factor and the product that are turned.
void HeldShare::MultiplyTransposed(const Residues& share) {
  const size_t width = factor_.cols();
  Transpose(factor_, transposed_);
  ResidueMatrix& turned_product = factor_;
  turned_product.Reshape(width, shape_.cols);
  size_t left = 0;
  for (const ResidueMatrix& panel : share.panels) {
    sdmm::Multiply(share.modulus, transposed_.view(), panel.view(),
                   turned_product.view().Block(0, left, width, panel.cols()),
                   {.threads = threads_, .cancelled = work_.cancelled()});
    left += panel.cols();
  }
  Transpose(turned_product, product_);
}

absl::StatusOr<HeldShare::Product> HeldShare::MultiplyBy(const v1::FactorShareHeader& header,
                                                         PanelReader& reader,
                                                         Heartbeat& heartbeat) {
  const auto found = by_prime_.find(header.modulus());
  if (found == by_prime_.end())
    return InvalidArgument("the share is not held modulo ", header.modulus());
  if (header.cols() > shape_.widest_factor) {
    return InvalidArgument("a factor may have at most ", shape_.widest_factor, " columns, not ",
                           header.cols());
  }
  const Residues& share = found->second;
  const bool transposed = header.transposed();
  reader.Begin(share.modulus);
  SDMM_RETURN_IF_ERROR(reader.Read(transposed ? shape_.rows : shape_.cols, header.cols(), factor_));
  work_.Start(
      static_cast<double>(shape_.rows * shape_.cols) * static_cast<double>(header.cols()),
      [this, &share, transposed] { transposed ? MultiplyTransposed(share) : Multiply(share); });
  SDMM_RETURN_IF_ERROR(work_.Wait(heartbeat));
  return Product{share.modulus, product_.words()};
}

}  // namespace sdmm
