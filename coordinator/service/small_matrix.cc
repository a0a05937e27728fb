#include "coordinator/service/small_matrix.h"

#include <NTL/ZZ.h>

#include <sstream>

#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

constexpr uint64_t kMostSmallEntries = 100'000;
constexpr uint64_t kLargestSmallReply = 4 * kMiB;

std::string DecimalOf(std::span<const std::byte> entry, bool is_signed) {
  const auto size = static_cast<int64_t>(entry.size());
  NTL::ZZ value = NTL::ZZFromBytes(reinterpret_cast<const unsigned char*>(entry.data()), size);
  if (is_signed && NTL::NumBits(value) == 8 * size) value -= NTL::power2_ZZ(8 * size);
  std::ostringstream text;
  text << value;
  return text.str();
}

}  // namespace

absl::Status CheckSmall(const std::string& name, uint64_t rows, uint64_t cols) {
  if (std::max({rows, cols, rows * cols}) <= kMostSmallEntries) return absl::OkStatus();
  return InvalidArgument(name, " is ", rows, "x", cols, ", and MultiplySmall takes at most ",
                         kMostSmallEntries, " entries. Use Multiply.");
}

absl::StatusOr<Matrix> FromSmallMatrix(const std::string& name, const v1::SmallMatrix& message) {
  // An absent field reads as 0x0, and an empty product would hide the mistake.
  if (message.ByteSizeLong() == 0)
    return InvalidArgument(name, " is missing. Give its rows, cols, and integers or reals.");
  SDMM_RETURN_IF_ERROR(CheckSmall(name, message.rows(), message.cols()));
  const int given = message.integers_size() + message.reals_size();
  if (!message.wide_integers().empty() ||
      (!message.integers().empty() && !message.reals().empty())) {
    return InvalidArgument(name, ": put all the entries in `integers`, or all in `reals`");
  }
  if (message.rows() * message.cols() != static_cast<uint32_t>(given)) {
    return InvalidArgument(name, " has rows ", message.rows(), " and cols ", message.cols(),
                           " but ", given, " entries");
  }
  if (message.reals().empty()) {
    return Matrix::FromValues(message.rows(), message.cols(),
                              std::vector(message.integers().begin(), message.integers().end()));
  }
  return Matrix::FromValues(message.rows(), message.cols(),
                            std::vector(message.reals().begin(), message.reals().end()));
}

absl::Status SetSmallProduct(const Matrix& product, v1::MultiplySmallResponse& response) {
  v1::SmallMatrix& message = *response.mutable_product();
  message.set_rows(product.rows());
  message.set_cols(product.cols());
  for (const int64_t value : product.values<int64_t>()) message.add_integers(value);
  for (const double value : product.values<double>()) message.add_reals(value);
  if (product.type() == ElementType::kUint64 || product.type() == ElementType::kWideInteger) {
    // The digits can run to hundreds of megabytes, so this stops once they are too many.
    uint64_t digits = 0;
    for (auto rest = product.bytes(); !rest.empty() && digits <= kLargestSmallReply;
         rest = rest.subspan(product.element_bytes())) {
      message.add_wide_integers(DecimalOf(rest.first(product.element_bytes()),
                                          product.type() == ElementType::kWideInteger));
      digits += message.wide_integers().rbegin()->size();
    }
  }
  if (response.ByteSizeLong() <= kLargestSmallReply) return absl::OkStatus();
  response.clear_product();
  return InvalidArgument("the ", product.rows(), "x", product.cols(),
                         " product would make a reply above ", FormatBytes(kLargestSmallReply),
                         ", the most that MultiplySmall sends. Use Multiply.");
}

}  // namespace sdmm
