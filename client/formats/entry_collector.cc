#include "client/formats/entry_collector.h"

#include <NTL/ZZ.h>

#include <algorithm>
#include <charconv>

#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

constexpr size_t kMostDigits = 4900;
constexpr std::string_view kLowestInt64Digits = "9223372036854775808";

// With room for the sign, and for a sum of as many duplicates as a file can hold.
size_t WideBytesFor(size_t digits) { return CeilDiv(digits * 3322 / 1000 + 48, 64) * 8; }

}  // namespace

absl::StatusOr<size_t> AllowedBytes(ElementType type, size_t rows, size_t cols,
                                    const ReadOptions& options, size_t wide_bytes) {
  SDMM_ASSIGN_OR_RETURN(const size_t bytes, Matrix::BytesFor(type, rows, cols, wide_bytes));
  if (bytes <= options.max_bytes) return bytes;
  return InvalidArgument("a ", rows, "x", cols, " ", ElementTypeName(type),
                         " matrix is too large: the limit is ", FormatBytes(options.max_bytes));
}

absl::StatusOr<LoadedMatrix> EntryCollector::Collect(
    size_t rows, size_t cols, bool is_real, const ReadOptions& options,
    const std::function<absl::Status(EntryCollector&)>& fill) {
  ElementType type = is_real ? ElementType::kFloat64 : ElementType::kInt64;
  for (size_t wide_bytes = 0;;) {
    SDMM_RETURN_IF_ERROR(AllowedBytes(type, rows, cols, options, wide_bytes).status());
    SDMM_ASSIGN_OR_RETURN(Matrix zeros, Matrix::Create(type, rows, cols, wide_bytes));
    EntryCollector entries(std::move(zeros));
    SDMM_RETURN_IF_ERROR(fill(entries));
    if (!entries.needs_reals_ && entries.needed_digits_ == 0) {
      LoadedMatrix loaded = {.matrix = std::move(entries.matrix_)};
      if (entries.rounded_integers_) {
        loaded.notes.emplace_back("rounded integers above 2^53 to float64, since it holds reals");
      }
      return loaded;
    }
    type = entries.needs_reals_ ? ElementType::kFloat64 : ElementType::kWideInteger;
    wide_bytes = WideBytesFor(entries.needed_digits_);
  }
}

bool EntryCollector::Add(size_t index, const Number& number) {
  if (reals_ != nullptr) return AddToReal(index, number);
  if (number.digits.size() > kMostDigits) return false;
  if (number.kind == Number::Kind::kReal) {
    needs_reals_ = true;
  } else if (integers_ == nullptr) {
    AddToWide(index, number);
  } else if (!number.digits.empty() && !(number.negative && number.digits == kLowestInt64Digits)) {
    needed_digits_ = std::max(needed_digits_, number.digits.size());
  } else {
    const int64_t value = number.digits.empty() ? number.integer() : INT64_MIN;
    if (__builtin_add_overflow(integers_[index], value, &integers_[index])) {
      needed_digits_ = std::max(needed_digits_, kLowestInt64Digits.size());
    }
  }
  return true;
}

bool EntryCollector::AddToReal(size_t index, const Number& number) {
  double value = number.real;
  if (number.kind == Number::Kind::kInteger) {
    value = static_cast<double>(number.magnitude);
    if (static_cast<uint64_t>(value) != number.magnitude) rounded_integers_ = true;
  } else if (number.kind == Number::Kind::kLongInteger) {
    const std::string_view digits = number.digits;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) {
      return false;
    }
    rounded_integers_ = true;
  }
  if (number.negative) value = -value;
  reals_[index] = reals_[index] == 0 ? value : reals_[index] + value;  // Keeps the sign of -0.
  return true;
}

void EntryCollector::AddToWide(size_t index, const Number& number) {
  thread_local NTL::ZZ value;
  thread_local NTL::ZZ sum;
  NTL::conv(value, number.digits.empty() ? number.magnitude : 0);
  // Eighteen digits at a time, after any that are left over.
  for (size_t at = 0, n = number.digits.size() % 18; at < number.digits.size(); at += n, n = 18) {
    int64_t group = 0;
    std::from_chars(number.digits.data() + at, number.digits.data() + at + n, group);
    (value *= 1'000'000'000'000'000'000) += group;
  }
  const auto size = static_cast<int64_t>(matrix_.element_bytes());
  auto* const entry = reinterpret_cast<unsigned char*>(matrix_.bytes().data()) + index * size;
  NTL::ZZFromBytes(sum, entry, size);
  NTL::SetBit(sum, 8 * size);  // To borrow from, which leaves the two's complement.
  NTL::BytesFromZZ(entry, number.negative ? sum -= value : sum += value, size);
}

}  // namespace sdmm
