// The transpose of X times X, with no second copy of X.

#include <utility>

#include "common/base/status.h"
#include "common/matrix/transpose.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/integer_codec.h"
#include "coordinator/numbers/real_codec.h"

namespace sdmm {
namespace {

// Takes both factors from the B of a codec, so that each is exactly the transpose of the other.
class GramCodec final : public Codec {
 public:
  explicit GramCodec(std::unique_ptr<Codec> of_b) : of_b_(std::move(of_b)) {}

  Fields fields() const override { return of_b_->fields(); }
  uint64_t wide_bytes() const override { return of_b_->wide_bytes(); }
  std::optional<Modulus> direct_modulus() const override { return of_b_->direct_modulus(); }

  void ReadA(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    ResidueMatrix turned;
    turned.Reshape(out.cols, out.rows);
    ReadB(modulus, /*top=*/left, /*left=*/top, turned.view());
    Transpose(turned.view(), out);
  }
  void ReadB(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    of_b_->ReadB(modulus, top, left, out);
  }

  void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
             size_t top, size_t left) override {
    of_b_->Write(moduli, residues, top, left);
  }
  absl::StatusOr<Result> Finish() override {
    SDMM_ASSIGN_OR_RETURN(Result result, of_b_->Finish());
    MirrorUpperTriangle(result.product);
    return result;
  }

 private:
  const std::unique_ptr<Codec> of_b_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Codec>> Codec::CreateGram(MatrixSource x,
                                                         const NumberOptions& options) {
  SDMM_RETURN_IF_ERROR(CheckNumberOptions(options));
  SDMM_ASSIGN_OR_RETURN(std::unique_ptr<Codec> of_b, IsReal(x.type())
                                                         ? MakeRealGramCodec(x, options)
                                                         : MakeIntegerGramCodec(x, options));
  return std::make_unique<GramCodec>(std::move(of_b));
}

}  // namespace sdmm
