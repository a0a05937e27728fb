#pragma once

#include <optional>
#include <utility>

#include "common/base/status.h"
#include "common/wire/matrix_chunks.h"
#include "sdmm/client.h"

namespace sdmm {

// Gathers one product from the responses of Multiply or Hold, and passes on their progress.
class ProductReader {
 public:
  explicit ProductReader(const CallOptions& options) : options_(options) {}

  template <typename Response>
  absl::Status Take(const Response& response) {
    answered_ = true;
    if (response.has_progress() && options_.on_progress &&
        !options_.on_progress(response.progress())) {
      return absl::CancelledError("the job was cancelled");
    }
    if (response.has_result()) {
      SDMM_ASSIGN_OR_RETURN(product_, MatrixReceiver::Create(response.result().product()));
      report_ = response.result().report();
    }
    if (!response.has_product()) return absl::OkStatus();
    const absl::Status added = product_ ? product_->Add(response.product())
                                        : InvalidArgument("a chunk came before the result");
    if (added.ok()) return added;
    return absl::DataLossError(
        absl::StrCat("the coordinator's reply is malformed: ", added.message()));
  }

  bool answered() const { return answered_; }
  bool complete() const { return product_ && product_->complete(); }

  absl::StatusOr<Product> Finish() {
    if (!product_ || !product_->complete())
      return absl::DataLossError("the coordinator's reply ended before the product did");
    return Product{*std::move(*product_).Finish(), std::move(report_)};
  }

 private:
  const CallOptions& options_;
  bool answered_ = false;
  std::optional<MatrixReceiver> product_;
  v1::JobReport report_;
};

}  // namespace sdmm
