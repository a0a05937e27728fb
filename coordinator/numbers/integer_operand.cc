#include "coordinator/numbers/integer_operand.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "common/kernels/thread_team.h"
#include "coordinator/numbers/entries.h"
#include "coordinator/numbers/user_modulus.h"
#include "coordinator/numbers/words.h"

namespace sdmm {
namespace {

// These look at the entries from index `first` to before `end`.
NTL::ZZ LargestWideMagnitude(const Matrix& matrix, size_t first, size_t end) {
  std::vector<uint64_t> largest(matrix.element_bytes() / 8);
  std::vector<uint64_t> entry(largest.size());
  for (size_t i = first; i < end; ++i) {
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

NTL::ZZ LargestMagnitude(const Matrix& matrix, size_t first, size_t end) {
  if (matrix.type() == ElementType::kWideInteger) return LargestWideMagnitude(matrix, first, end);
  uint64_t largest = 0;
  VisitIntegers(matrix, [&]<typename T>(std::span<const T> values) {
    T least = 0;
    T most = 0;
    const auto take = [&](std::span<const T> part) {
      for (const T value : part) {
        least = std::min(least, value);
        most = std::max(most, value);
      }
    };
    // The compiler vectorises only a loop whose length it knows.
    constexpr size_t kBatch = 256;
    values = values.subspan(first, end - first);
    for (; values.size() >= kBatch; values = values.subspan(kBatch)) take(values.first(kBatch));
    take(values);
    largest = std::max(MagnitudeOf(least), MagnitudeOf(most));
  });
  return NTL::conv<NTL::ZZ>(largest);
}

NTL::ZZ LargestMagnitude(MatrixSource matrix, int most_threads) {
  NTL::ZZ largest;
  if (const Matrix* const loaded = matrix.loaded()) {
    const size_t count = matrix.rows() * matrix.cols();
    ThreadTeam team(ThreadsForPass(count, most_threads));
    std::vector<NTL::ZZ> of_parts(team.size());
    team.ForEach(team.size(), [&](size_t part) {
      of_parts[part] =
          LargestMagnitude(*loaded, count * part / team.size(), count * (part + 1) / team.size());
    });
    return *std::max_element(of_parts.begin(), of_parts.end());
  }
  matrix.Scan(matrix.whole(), [&](const Area&, const Window& window) {
    const Matrix& entries = *window.entries;
    largest = std::max(largest, LargestMagnitude(entries, 0, entries.rows() * entries.cols()));
  });
  return largest;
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

IntegerOperand::IntegerOperand(MatrixSource matrix, const NumberOptions& options)
    : matrix_(matrix), largest_(LargestMagnitude(matrix, options.threads)) {
  const NTL::ZZ& user_modulus = options.modulus;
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
