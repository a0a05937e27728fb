#include "coordinator/numbers/real_codec.h"

#include <utility>

#include "common/base/status.h"
#include "coordinator/numbers/product_room.h"
#include "coordinator/numbers/real_operand.h"
#include "coordinator/numbers/real_precision.h"
#include "coordinator/numbers/real_result.h"

namespace sdmm {
namespace {

class RealCodec final : public Codec {
 public:
  RealCodec(LineSurvey a, LineSurvey b, const RealPrecision& precision, const ErrorBudget& budget,
            const NumberOptions& options, Matrix zeros, MatrixSink* sink)
      : precision_(precision),
        budget_(budget),
        options_(options),
        a_(std::move(a), precision.bits_a),
        b_(std::move(b), precision.bits_b),
        product_(std::move(zeros),
                 {a_.survey().levels, b_.survey().levels, precision.bits_a + precision.bits_b,
                  precision.overlap},
                 sink) {}

  Fields fields() const override { return precision_.fields; }
  void ReadA(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    a_.Read(modulus, top, left, out);
  }
  void ReadB(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    b_.Read(modulus, top, left, out);
  }
  void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
             size_t top, size_t left) override {
    product_.Write(moduli, residues, top, left);
  }
  absl::StatusOr<Result> Finish() override {
    const auto normwise = [this] { return NormwiseError(a_.survey(), b_.survey(), precision_); };
    return FinishReal(product_, budget_, {precision_.error, normwise}, options_);
  }

 private:
  RealPrecision precision_;
  ErrorBudget budget_;
  NumberOptions options_;
  RealOperand a_;
  RealOperand b_;
  RealProduct product_;
};

absl::StatusOr<LineSurvey> SurveyFactor(const char* name, MatrixSource matrix, Lines lines,
                                        const NumberOptions& options) {
  absl::StatusOr<LineSurvey> survey = SurveyLines(
      matrix, lines, options.precision != 0 ? Level::kLargest : Level::kLength, options.threads);
  SDMM_RETURN_IF_ERROR(WithContext(name, survey.status()));
  return survey;
}

absl::StatusOr<std::unique_ptr<Codec>> RealCodecFor(LineSurvey rows, LineSurvey cols,
                                                    Sharing sharing, const NumberOptions& options,
                                                    MatrixSink* sink) {
  const ElementType type = RealResultType(rows.matrix.type(), cols.matrix.type());
  const ErrorBudget budget(type, rows.length());
  SDMM_ASSIGN_OR_RETURN(const RealPrecision precision,
                        ChoosePrecision(rows, cols, options, budget.ForFactors(), sharing));
  SDMM_ASSIGN_OR_RETURN(Matrix zeros, RoomForProduct(type, rows.count(), cols.count(), sink));
  return std::make_unique<RealCodec>(std::move(rows), std::move(cols), precision, budget, options,
                                     std::move(zeros), sink);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Codec>> MakeRealCodec(MatrixSource a, MatrixSource b,
                                                     const NumberOptions& options,
                                                     MatrixSink* sink) {
  const bool in_a = IsReal(a.type());
  SDMM_RETURN_IF_ERROR(CheckNoModulus(options, in_a ? "A" : "B", (in_a ? a : b).type()));
  SDMM_ASSIGN_OR_RETURN(LineSurvey rows, SurveyFactor("A", a, Lines::kRows, options));
  SDMM_ASSIGN_OR_RETURN(LineSurvey cols, SurveyFactor("B", b, Lines::kColumns, options));
  return RealCodecFor(std::move(rows), std::move(cols), Sharing::kAny, options, sink);
}

absl::StatusOr<std::unique_ptr<Codec>> MakeRealGramCodec(MatrixSource x,
                                                         const NumberOptions& options) {
  SDMM_RETURN_IF_ERROR(CheckNoModulus(options, "X", x.type()));
  SDMM_ASSIGN_OR_RETURN(const LineSurvey cols, SurveyFactor("X", x, Lines::kColumns, options));
  return RealCodecFor(cols, cols, Sharing::kEqual, options, nullptr);
}

}  // namespace sdmm
