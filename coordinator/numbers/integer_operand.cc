#include "coordinator/numbers/integer_operand.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "coordinator/numbers/entries.h"
#include "coordinator/numbers/user_modulus.h"
#include "coordinator/numbers/words.h"

namespace sdmm {
namespace {

NTL::ZZ LargestWideMagnitude(const Matrix& matrix) {
  std::vector<uint64_t> largest(matrix.element_bytes() / 8);
  std::vector<uint64_t> entry(largest.size());
  for (size_t i = 0; i < matrix.rows() * matrix.cols(); ++i) {
    CopySigned(WordsOf(matrix, i), entry);
    TakeSign(entry);
    if (std::lexicographical_compare(largest.rbegin(), largest.rend(), entry.rbegin(),
                                     entry.rend())) {
      largest.swap(entry);
    }
  }
  return NTL::ZZFromBytes(reinterpret_cast<const unsigned char*>(largest.data()),
                          static_cast<int64_t>(matrix.element_bytes()));
}

NTL::ZZ LargestMagnitude(const Matrix& matrix) {
  if (matrix.type() == ElementType::kWideInteger) return LargestWideMagnitude(matrix);
  uint64_t largest = 0;
  VisitIntegers(matrix, [&largest](auto values) {
    uint64_t so_far = 0;
    for (const auto value : values) {
      const uint64_t magnitude = MagnitudeOf(value);
      if (magnitude > so_far) [[unlikely]] {
        so_far = magnitude;
      }
    }
    largest = so_far;
  });
  return NTL::conv<NTL::ZZ>(largest);
}

// Sets each entry of `out` from its index in a matrix of `cols` columns.
template <typename Residue>
void FillResidues(ResidueView out, size_t corner, size_t cols, Residue residue) {
  for (size_t i = 0; i < out.rows; ++i) {
    uint64_t* const row = out.row(i);
    const size_t first = corner + i * cols;
    for (size_t j = 0; j < out.cols; ++j) row[j] = residue(first + j);
  }
}

}  // namespace

IntegerOperand::IntegerOperand(MatrixSource matrix, const NTL::ZZ& user_modulus) : matrix_(matrix) {
  matrix.Scan(matrix.whole(), [this](const Area&, const Window& window) {
    const NTL::ZZ largest = LargestMagnitude(*window.entries);
    if (NTL::compare(largest, largest_) > 0) largest_ = largest;
  });
  if (NTL::IsZero(user_modulus) == 0 && NTL::compare(largest_, user_modulus) >= 0) {
    divisor_ = user_modulus;
    largest_ = user_modulus - 1;
  }
}

void IntegerOperand::Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const {
  out = ZeroPadding(out, matrix_, top, left);
  if (out.rows == 0 || out.cols == 0) return;
  const Window window = matrix_.Fetch({top, left, out.rows, out.cols});
  const Matrix& entries = *window.entries;
  const size_t cols = entries.cols();
  const size_t corner = window.IndexOf(top, left);
  const uint64_t prime = modulus.value();
  const bool reaches_divisor = NTL::IsZero(divisor_) == 0;
  const bool divide = reaches_divisor && NTL::compare(divisor_, static_cast<int64_t>(prime)) != 0;
  if (entries.type() == ElementType::kWideInteger) {
    std::vector<uint64_t> entry(entries.element_bytes() / 8);
    std::optional<Remainders> remainders;
    if (divide) remainders.emplace(divisor_);
    FillResidues(out, corner, cols, [&](size_t index) {
      CopySigned(WordsOf(entries, index), entry);
      const bool negative = TakeSign(entry);
      const uint64_t rest =
          ResidueOf(remainders ? remainders->Of(entry) : ConstWords(entry), modulus);
      return negative ? modulus.Negate(rest) : rest;
    });
    return;
  }
  const bool below_prime =
      !reaches_divisor && NTL::compare(largest_, static_cast<int64_t>(prime)) < 0;
  VisitIntegers(entries, [&](auto values) {
    if (below_prime) {
      FillResidues(out, corner, cols, [values, prime](size_t index) {
        return static_cast<uint64_t>(values[index]) + (prime & SignMask(values[index]));
      });
      return;
    }
    // No 64-bit magnitude reaches 2^64, so a divisor here fits a word.
    const uint64_t word = divide ? NTL::conv<uint64_t>(divisor_) : 0;
    FillResidues(out, corner, cols, [values, modulus, word](size_t index) {
      uint64_t magnitude = MagnitudeOf(values[index]);
      if (word != 0) magnitude %= word;
      return WithSign(modulus.Reduce(magnitude), SignMask(values[index]), modulus.value());
    });
  });
}

}  // namespace sdmm
