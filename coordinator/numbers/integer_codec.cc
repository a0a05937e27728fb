#include "coordinator/numbers/integer_codec.h"

#include <utility>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/integer_operand.h"
#include "coordinator/numbers/integer_product.h"

namespace sdmm {
namespace {

class IntegerCodec final : public IntegerAssembler<Codec> {
 public:
  IntegerCodec(const Matrix& a, const Matrix& b, const NTL::ZZ& user_modulus,
               IntegerProduct product)
      : IntegerAssembler(std::move(product)), a_(a, user_modulus), b_(b, user_modulus) {}

  absl::Status ChoosePrimes(const NumberOptions& options, size_t inner);

  int primes() const override { return primes_; }
  uint64_t wide_bytes() const override { return product_.WideBytes(primes_); }
  std::optional<Modulus> direct_modulus() const override { return direct_; }
  void ReadA(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    a_.Read(modulus, top, left, out);
  }
  void ReadB(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    b_.Read(modulus, top, left, out);
  }

 private:
  IntegerOperand a_;
  IntegerOperand b_;
  int primes_ = 1;
  std::optional<Modulus> direct_;
};

absl::Status IntegerCodec::ChoosePrimes(const NumberOptions& options, size_t inner) {
  direct_ = DirectModulus(options);
  const auto terms = NTL::conv<NTL::ZZ>(inner);
  if (direct_ && (options.fields != 0 || options.precision != 0)) {
    // Any entries fit the direct modulus, so any must fit the primes that may stand in for it.
    primes_ = PrimesFor(terms * NTL::sqr(options.modulus - 1));
    return absl::OkStatus();
  }
  SDMM_ASSIGN_OR_RETURN(const int fixed, FixedPrimes(options, inner));
  const int needed = PrimesFor(terms * a_.largest() * b_.largest());
  if (needed > kMaxPrimes) {
    return InvalidArgument("the entries are too large: their exact product may need ", needed,
                           " primes, and the limit is ", kMaxPrimes,
                           ". Use --modulus or smaller entries");
  }
  if (fixed != 0 && needed > fixed) {
    const char* flag = options.fields != 0 ? "--fields" : "--precision";
    return InvalidArgument("the exact product of these integers may need ", needed, " primes, and ",
                           flag, " allows ", Plural(fixed, "prime"), ". Raise ", flag,
                           " or leave it out");
  }
  primes_ = std::max(fixed, needed);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Codec>> MakeIntegerCodec(const Matrix& a, const Matrix& b,
                                                        const NumberOptions& options) {
  SDMM_ASSIGN_OR_RETURN(IntegerProduct product, IntegerProduct::Create(a.rows(), b.cols(), a.type(),
                                                                       b.type(), options.modulus));
  auto codec = std::make_unique<IntegerCodec>(a, b, options.modulus, std::move(product));
  SDMM_RETURN_IF_ERROR(codec->ChoosePrimes(options, a.cols()));
  return codec;
}

}  // namespace sdmm
