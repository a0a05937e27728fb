#include "coordinator/numbers/integer_codec.h"

#include <utility>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/integer_operand.h"
#include "coordinator/numbers/integer_product.h"
#include "coordinator/numbers/prime_width.h"

namespace sdmm {
namespace {

class IntegerCodec final : public IntegerAssembler<Codec> {
 public:
  IntegerCodec(IntegerOperand a, IntegerOperand b, IntegerProduct product)
      : IntegerAssembler(std::move(product)), a_(std::move(a)), b_(std::move(b)) {}

  absl::Status ChoosePrimes(const NumberOptions& options, const Outline& outline);

  Fields fields() const override { return fields_; }
  uint64_t wide_bytes() const override { return product_.WideBytes(fields_.count); }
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
  Fields fields_;
  std::optional<Modulus> direct_;
};

absl::Status IntegerCodec::ChoosePrimes(const NumberOptions& options, const Outline& outline) {
  const size_t inner = outline.inner;
  direct_ = DirectModulus(options);
  const auto terms = NTL::conv<NTL::ZZ>(inner);
  if (direct_ && options.fix_primes()) {
    // Any entries fit the direct modulus, so any must fit the primes that may stand in for it.
    fields_ = {PrimesFor(terms * NTL::sqr(options.modulus - 1))};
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
  fields_ = fixed != 0 ? Fields{fixed} : FieldsFor(outline, needed);
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Codec>> IntegerCodecFor(IntegerOperand a, IntegerOperand b,
                                                       const Outline& outline,
                                                       const NumberOptions& options,
                                                       MatrixSink* sink) {
  SDMM_ASSIGN_OR_RETURN(IntegerProduct product,
                        IntegerProduct::Create(outline, options.modulus, sink));
  auto codec = std::make_unique<IntegerCodec>(std::move(a), std::move(b), std::move(product));
  SDMM_RETURN_IF_ERROR(codec->ChoosePrimes(options, outline));
  return codec;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Codec>> MakeIntegerCodec(MatrixSource a, MatrixSource b,
                                                        const NumberOptions& options,
                                                        MatrixSink* sink) {
  return IntegerCodecFor(IntegerOperand(a, options), IntegerOperand(b, options), Outline::Of(a, b),
                         options, sink);
}

absl::StatusOr<std::unique_ptr<Codec>> MakeIntegerGramCodec(MatrixSource x,
                                                            const NumberOptions& options) {
  const IntegerOperand operand(x, options);
  return IntegerCodecFor(operand, operand, {x.type(), x.type(), x.cols(), x.rows(), x.cols()},
                         options, nullptr);
}

}  // namespace sdmm
