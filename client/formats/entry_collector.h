#pragma once

// Gathers numbers read from text into the narrowest of int64, wide integers and float64.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>

#include "absl/status/statusor.h"
#include "client/formats/matrix_file.h"
#include "client/formats/number_parser.h"

namespace sdmm {

class EntryCollector {
 public:
  // Calls `fill` on a matrix of zeros, and once more on a wider type if the numbers need it. That
  // takes less memory than converting would. `is_real` skips the integer types.
  static absl::StatusOr<LoadedMatrix> Collect(
      size_t rows, size_t cols, bool is_real, const ReadOptions& options,
      const std::function<absl::Status(EntryCollector&)>& fill);

  // `number` is finite and `index` counts row by row. If the result is false, the number has too
  // many digits: see kTooManyDigits.
  bool Set(size_t index, const Number& number) {
    if (number.kind == Number::Kind::kInteger && integers_ != nullptr) {
      integers_[index] = number.integer();
    } else if (number.kind == Number::Kind::kReal && reals_ != nullptr) {
      reals_[index] = number.real * (1 - 2 * int{number.negative});
    } else {
      return Add(index, number);
    }
    return true;
  }
  bool Add(size_t index, const Number& number);

  // `fill` may stop, since it will be called again.
  bool needs_reals() const { return needs_reals_; }

  static constexpr const char* kTooManyDigits =
      "the integer is too long: the limits are 4900 digits, and float64's range beside reals";

 private:
  explicit EntryCollector(Matrix zeros)
      : matrix_(std::move(zeros)),
        integers_(matrix_.type() == ElementType::kInt64 ? matrix_.values<int64_t>().data()
                                                        : nullptr),
        reals_(IsReal(matrix_.type()) ? matrix_.values<double>().data() : nullptr) {}

  bool AddToReal(size_t index, const Number& number);
  void AddToWide(size_t index, const Number& number);

  Matrix matrix_;
  int64_t* integers_;
  double* reals_;
  bool needs_reals_ = false;
  size_t needed_digits_ = 0;  // Of the longest number that int64 could not take.
  bool rounded_integers_ = false;
};

// Matrix::BytesFor, within ReadOptions::max_bytes.
absl::StatusOr<size_t> AllowedBytes(ElementType type, size_t rows, size_t cols,
                                    const ReadOptions& options, size_t wide_bytes = 0);

}  // namespace sdmm
