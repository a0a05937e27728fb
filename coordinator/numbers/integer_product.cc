#include "coordinator/numbers/integer_product.h"

#include <algorithm>
#include <optional>

#include "common/base/interruption.h"
#include "common/base/status.h"
#include "common/matrix/pages.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/entries.h"
#include "coordinator/numbers/product_room.h"
#include "coordinator/numbers/user_modulus.h"

namespace sdmm {

absl::StatusOr<IntegerProduct> IntegerProduct::Create(const Outline& outline,
                                                      const NTL::ZZ& user_modulus,
                                                      MatrixSink* sink) {
  SDMM_ASSIGN_OR_RETURN(Matrix zeros,
                        RoomForProduct(ElementType::kInt64, outline.rows, outline.cols, sink));
  return IntegerProduct(std::move(zeros), outline, user_modulus, sink);
}

IntegerProduct::IntegerProduct(Matrix zeros, const Outline& outline, NTL::ZZ user_modulus,
                               MatrixSink* sink)
    : matrix_(std::move(zeros)),
      sink_(sink),
      outline_(outline),
      sums_(outline),
      user_modulus_(std::move(user_modulus)),
      allow_uint64_(NTL::IsZero(user_modulus_) == 0 ||
                    (IsUnsigned(outline.a) && IsUnsigned(outline.b))) {}

uint64_t IntegerProduct::WideBytes(int primes) const {
  const uint64_t word_each = matrix_.rows() * matrix_.cols() * sizeof(uint64_t);
  if (NTL::IsZero(user_modulus_) != 0) return word_each * (primes - 1);
  // A small negative sum leaves a remainder as wide as the modulus, however few the primes.
  const int64_t bits = NTL::NumBits(user_modulus_ - 1);
  return bits <= 64 ? 0 : word_each * (bits / 64);
}

size_t IntegerProduct::WriteOnePrime(uint64_t prime, ConstResidueView block, size_t corner) {
  // Greater residues stand for negative sums.
  uint64_t largest = sums_.FitsOnePrime(prime) ? NTL::conv<uint64_t>(sums_.above) : prime / 2;
  std::optional<Remainders> remainders;
  if (NTL::compare(user_modulus_, static_cast<int64_t>(prime)) == 0) {
    largest = prime;
  } else if (NTL::IsZero(user_modulus_) == 0) {
    remainders.emplace(user_modulus_);
  }
  const auto sum_of = [prime, largest](uint64_t residue) {
    return residue - (prime & SignWord(largest - residue));
  };
  size_t needed = 1;
  for (size_t i = 0; i < block.rows; ++i) {
    const uint64_t* const in = block.row(i);
    const size_t first = corner + i * matrix_.cols();
    if (!remainders && width() == 1) {
      std::transform(in, in + block.cols, WordsOf(matrix_).data() + first, sum_of);
      continue;
    }
    for (size_t j = 0; j < block.cols; ++j) {
      uint64_t sum = sum_of(in[j]);
      needed = std::max(needed, SetReduced(first + j, {&sum, 1}, remainders));
    }
  }
  return needed;
}

absl::Status IntegerProduct::PassOn(std::span<const Modulus> moduli,
                                    std::span<const ConstResidueView> residues,
                                    const Area& block) const {
  Outline outline = outline_;
  outline.rows = block.rows;
  outline.cols = block.cols;
  SDMM_ASSIGN_OR_RETURN(IntegerProduct part, Create(outline, user_modulus_));
  part.Write(moduli, residues, 0, 0);
  SDMM_ASSIGN_OR_RETURN(const Matrix entries, part.Finish());
  return sink_->Write(entries, block.top, block.left);
}

void IntegerProduct::Write(std::span<const Modulus> moduli,
                           std::span<const ConstResidueView> residues, size_t top, size_t left) {
  const ConstResidueView block = Clip(residues[0], outline_.rows, outline_.cols, top, left);
  if (block.rows == 0 || block.cols == 0) return;
  const Area area = {top, left, block.rows, block.cols};
  if (sink_ != nullptr) return InterruptIfError(PassOn(moduli, residues, area));
  for (;;) {
    size_t needed = 0;
    {
      const absl::ReaderMutexLock lock(widening_.get());
      needed = WriteWhatFits(moduli, residues, area);
      if (needed <= width()) return;
    }
    const absl::MutexLock lock(widening_.get());
    if (needed > width() && !Widen(needed)) return;
  }
}

size_t IntegerProduct::WriteWhatFits(std::span<const Modulus> moduli,
                                     std::span<const ConstResidueView> residues,
                                     const Area& block) {
  const size_t cols = matrix_.cols();
  const size_t corner = block.top * cols + block.left;
  if (moduli.size() == 1)
    return WriteOnePrime(moduli[0].value(), residues[0].Block(0, 0, block.rows, block.cols),
                         corner);
  std::optional<Remainders> remainders;
  if (NTL::IsZero(user_modulus_) == 0) remainders.emplace(user_modulus_);
  size_t needed = 1;
  Crt(moduli).Join(residues, block.rows, block.cols, [&](size_t i, size_t j, Words value) {
    needed = std::max(needed, SetReduced(corner + i * cols + j, value, remainders));
  });
  return needed;
}

// The new matrix takes memory only as it is filled, and the old one is given back as it is read.
absl::Status IntegerProduct::Convert(ElementType type, size_t words) {
  constexpr size_t kEntriesPerRelease = size_t{1} << 20;
  SDMM_ASSIGN_OR_RETURN(Matrix converted,
                        Matrix::Create(type, matrix_.rows(), matrix_.cols(), words * 8));
  const Words out = WordsOf(converted);
  for (size_t i = 0; i < matrix_.rows() * matrix_.cols(); ++i) {
    CopySigned(WordsOf(matrix_, i), out.subspan(i * words, words));
    if (i % kEntriesPerRelease == 0) {
      ReleasePages(matrix_.bytes().first(i * matrix_.element_bytes()));
    }
  }
  matrix_ = std::move(converted);
  return absl::OkStatus();
}

bool IntegerProduct::Widen(size_t words) {
  if (status_.ok()) status_ = Convert(ElementType::kWideInteger, words);
  return status_.ok();
}

absl::StatusOr<Matrix> IntegerProduct::Finish() {
  SDMM_RETURN_IF_ERROR(WithContext("the product", status_));
  if (width() == 1) return std::move(matrix_);
  size_t needed = 1;
  bool fits_uint64 = allow_uint64_;
  for (size_t i = 0; i < matrix_.rows() * matrix_.cols(); ++i) {
    const ConstWords entry = WordsOf(matrix_, i);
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
