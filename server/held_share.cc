#include "server/held_share.h"

#include <algorithm>
#include <utility>

#include "common/base/status.h"
#include "common/kernels/multiply.h"
#include "common/matrix/transpose.h"

namespace sdmm {

absl::Status HeldShare::Read(const Modulus& modulus, PanelReader& reader) {
  if (std::ranges::count(moduli_, modulus) > 0)
    return InvalidArgument("the hold names the prime ", modulus.value(), " twice");
  moduli_.push_back(modulus);
  std::vector<ResidueMatrix>& panels = panels_.emplace_back();
  reader.Begin(modulus);
  for (size_t left = 0; left < shape_.cols; left += shape_.panel) {
    const absl::Status status =
        reader.Read(shape_.rows, std::min(shape_.panel, shape_.cols - left), panels.emplace_back());
    if (absl::IsAborted(status)) return InvalidArgument("a factor came before the whole share");
    SDMM_RETURN_IF_ERROR(status);
  }
  return absl::OkStatus();
}

void HeldShare::Multiply(size_t prime) {
  const size_t width = factor_.cols();
  const ResidueView product{products_.view().row(prime), shape_.rows, width, width};
  size_t left = 0;
  for (const ResidueMatrix& panel : panels_[prime]) {
    sdmm::Multiply(moduli_[prime], panel.view(), factor_.view().Block(left, 0, panel.cols(), width),
                   product,
                   {.accumulate = left > 0, .threads = threads_, .cancelled = work_.cancelled()});
    left += panel.cols();
  }
}

// The share is far larger than the factor, so it is the factor and the product that are turned.
void HeldShare::MultiplyTransposed(size_t prime) {
  const size_t width = factor_.cols();
  transposed_.Reshape(width, shape_.rows);
  Transpose(factor_.view(), transposed_.view());
  ResidueMatrix& turned_product = factor_;
  turned_product.Reshape(width, shape_.cols);
  size_t left = 0;
  for (const ResidueMatrix& panel : panels_[prime]) {
    sdmm::Multiply(moduli_[prime], transposed_.view(), panel.view(),
                   turned_product.view().Block(0, left, width, panel.cols()),
                   {.threads = threads_, .cancelled = work_.cancelled()});
    left += panel.cols();
  }
  Transpose(turned_product.view(), {products_.view().row(prime), shape_.cols, width, width});
}

absl::StatusOr<std::span<const uint64_t>> HeldShare::MultiplyBy(const v1::FactorShareHeader& header,
                                                                PanelReader& reader,
                                                                Heartbeat& heartbeat) {
  const size_t width = header.cols();
  if (width > shape_.widest_factor) {
    return InvalidArgument("a factor may have at most ", shape_.widest_factor, " columns, not ",
                           width);
  }
  const bool transposed = header.transposed();
  products_.Reshape(moduli_.size(), (transposed ? shape_.cols : shape_.rows) * width);
  for (size_t prime = 0; prime < moduli_.size(); ++prime) {
    reader.Begin(moduli_[prime]);
    SDMM_RETURN_IF_ERROR(reader.Read(transposed ? shape_.rows : shape_.cols, width, factor_));
    work_.Start(
        static_cast<double>(shape_.rows * shape_.cols) * static_cast<double>(width),
        [this, prime, transposed] { transposed ? MultiplyTransposed(prime) : Multiply(prime); });
    SDMM_RETURN_IF_ERROR(work_.Wait(heartbeat));
    // Many small products can add up to a long one.
    if (!heartbeat.Beat()) return absl::CancelledError();
  }
  return std::as_const(products_).words();
}

}  // namespace sdmm
