#pragma once

#include <NTL/ZZ.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "common/base/status.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/prime_width.h"
#include "coordinator/numbers/user_modulus.h"
#include "coordinator/numbers/words.h"
#include "sdmm/matrix.h"

namespace sdmm {

// Collects integers of any size. Most products fit int64 whatever their bound, so it starts that
// narrow and widens when an entry needs it.
class IntegerProduct {
 public:
  // Unless `user_modulus` is 0, entries are reduced by it. With a sink, it keeps no entries: each
  // block that is written goes there, as narrow as it can be.
  static absl::StatusOr<IntegerProduct> Create(const Outline& outline, const NTL::ZZ& user_modulus,
                                               MatrixSink* sink = nullptr);

  // The memory that it may come to take beyond 8 bytes an entry, if its sums fit that many primes.
  uint64_t WideBytes(int primes) const;

  // As ProductAssembler::Write.
  void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
             size_t top, size_t left);

  // `value` is in two's complement. If memory runs out, Finish says so. For one thread.
  void Set(size_t index, ConstWords value) {
    const size_t needed = SetIfItFits(index, value);
    if (needed > width() && Widen(needed)) SetIfItFits(index, value);
  }

  // The narrowest of int64, uint64 (if allowed) and wide integers that holds every entry.
  absl::StatusOr<Matrix> Finish();

 private:
  IntegerProduct(Matrix zeros, const Outline& outline, NTL::ZZ user_modulus, MatrixSink* sink);

  // Makes a product of the block alone, and gives that to the sink.
  absl::Status PassOn(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
                      const Area& block) const;

  // These set the entries that fit the present width, and return the width that all would take.
  size_t WriteWhatFits(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
                       const Area& block);
  size_t WriteOnePrime(uint64_t prime, ConstResidueView block, size_t corner);
  size_t SetIfItFits(size_t index, ConstWords value) {
    const size_t needed = SignedWidth(value);
    if (needed <= width()) CopySigned(value, WordsOf(matrix_).subspan(index * width(), width()));
    return needed;
  }
  size_t SetReduced(size_t index, Words value, std::optional<Remainders>& remainders) {
    if (!remainders) return SetIfItFits(index, value);
    const bool negative = TakeSign(value);
    return SetIfItFits(index, remainders->Of(value, negative));
  }

  size_t width() const { return matrix_.element_bytes() / 8; }
  bool Widen(size_t words);
  absl::Status Convert(ElementType type, size_t words);

  Matrix matrix_;  // int64 until an entry has not fitted.
  MatrixSink* sink_;
  Outline outline_;
  SumRange sums_;
  NTL::ZZ user_modulus_;
  bool allow_uint64_;
  absl::Status status_;
  // Writers of entries share it. Widening replaces `matrix_`, and so holds it alone.
  std::unique_ptr<absl::Mutex> widening_ = std::make_unique<absl::Mutex>();
};

// The half of a Codec or a HeldCodec that puts an integer product together.
template <typename Interface>
class IntegerAssembler : public Interface {
 public:
  void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
             size_t top, size_t left) override {
    product_.Write(moduli, residues, top, left);
  }
  absl::StatusOr<ProductAssembler::Result> Finish() override {
    SDMM_ASSIGN_OR_RETURN(Matrix product, product_.Finish());
    return ProductAssembler::Result{.product = std::move(product)};
  }

 protected:
  explicit IntegerAssembler(IntegerProduct product) : product_(std::move(product)) {}

  IntegerProduct product_;
};

}  // namespace sdmm
