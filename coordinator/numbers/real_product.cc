#include "coordinator/numbers/real_product.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <optional>
#include <vector>

#include "common/base/interruption.h"
#include "common/base/status.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/fast_reals.h"

namespace sdmm {
namespace {

// The mantissa without its last `places` bits, from 2 to 64, to nearest even.
uint64_t RoundToEven(const Binary& value, int places) {
  const uint64_t kept = value.mantissa >> 1 >> (places - 1);
  const uint64_t rest = value.mantissa << (64 - places) | value.dropped | (kept & 1);
  return kept + (rest > uint64_t{1} << 63 ? 1 : 0);
}

// The exponent field less one, since the mantissa's leading bit adds one, as a carry from it does.
template <typename Format>
int FieldBelow(const Binary& value) {
  return value.exponent + 64 - Format::kDigits - Format::kLeastExponent;
}

template <typename Format>
uint64_t RoundNormal(const Binary& value) {
  return (static_cast<uint64_t>(FieldBelow<Format>(value)) << (Format::kDigits - 1)) +
         RoundToEven(value, 64 - Format::kDigits);
}

}  // namespace

template <typename Format>
[[gnu::noinline]] uint64_t RealProduct::RoundExtreme(Binary value, size_t row, size_t col,
                                                     Extremes& extremes) const {
  if (value.mantissa == 0) return 0;
  if (FieldBelow<Format>(value) >= 0) {
    constexpr uint64_t kInfinity = uint64_t{Format::kInfiniteField} << (Format::kDigits - 1);
    if (FieldBelow<Format>(value) < Format::kInfiniteField &&
        RoundNormal<Format>(value) < kInfinity) {
      return RoundNormal<Format>(value);
    }
    extremes.first_overflow = std::min(extremes.first_overflow, row * scales_.cols.size() + col);
    return 0;
  }
  const int places = Format::kLeastExponent - value.exponent;
  if (places >= 64 || value.mantissa << (64 - places) != 0 || value.dropped != 0) {
    // In units of the value's last bit. |A||B| is no less than the value, nor than the overlap.
    const auto size = static_cast<double>(value.mantissa);
    const double error = std::min(size, std::ldexp(1, std::min(places - 1, 64)));
    const int levels = scales_.rows[row] + scales_.cols[col];
    const double overlap = std::ldexp(scales_.overlap, std::min(levels - value.exponent, 500));
    extremes.underflow_error =
        std::max(extremes.underflow_error, error / std::max(size, overlap) * (1 + 0x1p-40));
  }
  return places > 64 ? 0 : RoundToEven(value, places);
}

template <typename Visitor>
void RealProduct::WithStore(size_t top, size_t left, Matrix& out, size_t first, Visitor visit) {
  Extremes met;
  VisitFormat(matrix_.type(), [&]<typename Format>(Format) {
    const auto store = [this, &met, top, left,
                        corner = out.bytes().data() + first * out.element_bytes(),
                        cols = out.cols(), row_levels = scales_.rows.data(),
                        col_levels = scales_.cols.data(),
                        bits = scales_.bits](size_t i, size_t j, Words integer) {
      const size_t row = top + i;
      const size_t col = left + j;
      const uint64_t sign = uint64_t{TakeSign(integer)} << Format::kSignBit;
      Binary value = LeadingBits(integer);
      value.exponent += row_levels[row] + col_levels[col] - bits;
      const int field = FieldBelow<Format>(value);
      const bool ordinary = value.mantissa != 0 && field >= 0 && field < Format::kInfiniteField - 2;
      const auto entry = static_cast<typename Format::Bits>(
          sign |
          (ordinary ? RoundNormal<Format>(value) : RoundExtreme<Format>(value, row, col, met)));
      std::memcpy(corner + (i * cols + j) * sizeof(entry), &entry, sizeof(entry));
    };
    visit(store);
  });
  const absl::MutexLock lock(&mutex_);
  extremes_ = {std::max(extremes_.underflow_error, met.underflow_error),
               std::min(extremes_.first_overflow, met.first_overflow)};
}

void RealProduct::WriteTo(std::span<const Modulus> moduli,
                          std::span<const ConstResidueView> residues, const Area& block,
                          Matrix& out, size_t first) {
  const Crt crt(moduli);
  const bool is_column =
      out.cols() == 1 &&
      std::ranges::all_of(residues, [](ConstResidueView view) { return view.stride == 1; });
  const size_t length = is_column ? block.rows : block.cols;
  constexpr size_t kShortestFastLine = 16;
  const std::optional<FastReals> fast =
      length >= kShortestFastLine && out.type() != ElementType::kFloat16 ? FastReals::For(moduli)
                                                                         : std::nullopt;
  WithStore(block.top, block.left, out, first, [&](auto store) {
    if (!fast) return crt.Join(residues, block.rows, block.cols, store);
    std::vector<size_t> left;
    std::vector<ConstResidueView> entry(residues.size());
    for (size_t i = 0; i < (is_column ? 1 : block.rows); ++i) {
      const int16_t* const row_level = &scales_.rows[block.top + i];
      const int16_t* const col_level = &scales_.cols[block.left];
      FastReals::Line line = {.levels = is_column ? row_level : col_level,
                              .shift = *(is_column ? col_level : row_level) - scales_.bits};
      for (size_t prime = 0; prime < residues.size(); ++prime)
        line.residues[prime] = residues[prime].row(i);
      left.clear();
      if (out.type() == ElementType::kFloat64) {
        fast->Round(line, out.values<double>().subspan(first + i * out.cols(), length), left);
      } else {
        fast->Round(line, out.values<float>().subspan(first + i * out.cols(), length), left);
      }
      for (const size_t j : left) {
        for (size_t prime = 0; prime < residues.size(); ++prime)
          entry[prime] = {line.residues[prime] + j, 1, 1, 1};
        crt.Join(entry, 1, 1, [&](size_t, size_t, Words integer) {
          store(is_column ? j : i, is_column ? 0 : j, integer);
        });
      }
    }
  });
}

void RealProduct::Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
                        size_t top, size_t left) {
  // An empty factor has no levels, so nothing is written of its sums, which are all zero.
  const ConstResidueView block =
      Clip(residues[0], scales_.rows.size(), scales_.cols.size(), top, left);
  if (block.rows == 0 || block.cols == 0) return;
  const Area area = {top, left, block.rows, block.cols};
  if (sink_ == nullptr)
    return WriteTo(moduli, residues, area, matrix_, top * matrix_.cols() + left);
  Matrix entries = ValueOrInterrupt(Matrix::Create(matrix_.type(), block.rows, block.cols));
  WriteTo(moduli, residues, area, entries, 0);
  InterruptIfError(sink_->Write(entries, top, left));
}

void RealProduct::WriteExact(std::span<uint64_t> entries, size_t words) {
  WithStore(0, 0, matrix_, 0, [&](auto store) {
    for (size_t index = 0; index * words < entries.size(); ++index)
      store(index / matrix_.cols(), index % matrix_.cols(), entries.subspan(index * words, words));
  });
}

double RealProduct::underflow_error() const {
  const absl::MutexLock lock(&mutex_);
  return extremes_.underflow_error;
}

absl::StatusOr<Matrix> RealProduct::Finish() {
  const absl::MutexLock lock(&mutex_);
  const size_t index = extremes_.first_overflow;
  if (index == SIZE_MAX) return std::move(matrix_);
  return InvalidArgument(
      "the product's entry at row ", index / scales_.cols.size() + 1, ", column ",
      index % scales_.cols.size() + 1, " overflows ", ElementTypeName(matrix_.type()), ". ",
      matrix_.type() == ElementType::kFloat64 ? "Scale A or B down" : "Save A or B as float64");
}

}  // namespace sdmm
