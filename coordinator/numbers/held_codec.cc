#include "coordinator/numbers/held_codec.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "common/base/status.h"
#include "common/matrix/shapes.h"
#include "coordinator/numbers/integer_product.h"
#include "coordinator/numbers/limbed_factor.h"
#include "coordinator/numbers/product_room.h"
#include "coordinator/numbers/real_result.h"

namespace sdmm {
namespace {

// One product's operands, and what follows from their shapes.
struct HeldProduct {
  const HeldOperand& a;
  bool transposed;
  const Matrix& b;

  size_t rows() const { return transposed ? a.matrix().cols() : a.matrix().rows(); }
  size_t inner() const { return transposed ? a.matrix().rows() : a.matrix().cols(); }
  Outline outline() const { return {a.matrix().type(), b.type(), rows(), inner(), b.cols()}; }
  int room() const { return a.Room(transposed); }

  // The fewest limbs for columns whose length is about 2^bits. The last limb is the column shifted
  // down, so it has all the room. The entries of the others fill their width, so they are longer.
  LimbCut CutFor(int bits) const {
    const int width = room() - LengthBits(inner());
    if (bits <= room()) return {};
    return {1 + static_cast<int>(CeilDiv(bits - room(), width)), width};
  }

  absl::Status ReserveWords(LimbCut cut, const HeldCodec::Reserve& reserve) const {
    const size_t words = LimbSum::WordsPerEntry(cut, a.primes());
    return reserve(rows() * b.cols() * sizeof(uint64_t) * words * (cut.count > 1 ? 2 : 1));
  }
};

absl::Status NoRoomForFactor(const HeldOperand& a) {
  const char* flag = a.options().fields != 0 ? "--fields" : "--precision";
  return InvalidArgument("the product with this factor may not fit the ",
                         Plural(a.primes(), "prime"), " that ", flag,
                         " fixed. Hold the matrix with a higher ", flag, ", or without");
}

// Integers that fit the primes whole, as they always do under a modulus.
class WholeIntegerCodec final : public IntegerAssembler<HeldCodec> {
 public:
  WholeIntegerCodec(IntegerOperand b, IntegerProduct product)
      : IntegerAssembler(std::move(product)), b_(std::move(b)) {}

  int limbs() const override { return 1; }
  void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    b_.Read(modulus, top, left, out);
  }

 private:
  IntegerOperand b_;
};

class LimbedIntegerCodec final : public IntegerAssembler<HeldCodec> {
 public:
  LimbedIntegerCodec(const HeldProduct& operands, int bits, LimbCut cut, IntegerProduct product)
      : IntegerAssembler(std::move(product)),
        unscaled_{.matrix = operands.b,
                  .lines = Lines::kColumns,
                  .levels = std::vector(operands.b.cols(), static_cast<int16_t>(bits))},
        limbs_(cut.count),
        b_(unscaled_, bits, cut),
        sum_(operands.rows(), operands.b.cols(), cut, operands.a.primes()) {}

  int limbs() const override { return limbs_; }
  void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    b_.Read(modulus, top, left, out);
  }
  void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
             size_t top, size_t left) override {
    sum_.Add(moduli, residues, top, left);
  }
  absl::StatusOr<Result> Finish() override {
    for (size_t index = 0; index * sum_.words() < sum_.entries().size(); ++index)
      product_.Set(index, sum_.entries().subspan(index * sum_.words(), sum_.words()));
    return IntegerAssembler::Finish();
  }

 private:
  const LineSurvey unscaled_;  // Every level equals the bits kept, so every scale is 1.
  const int limbs_;
  LimbedFactor b_;
  LimbSum sum_;
};

absl::StatusOr<std::unique_ptr<HeldCodec>> MakeHeldIntegerCodec(const HeldProduct& operands,
                                                                const HeldCodec::Reserve& reserve) {
  const HeldOperand& a = operands.a;
  const NTL::ZZ& modulus = a.options().modulus;
  const bool modular = a.options().has_modulus();
  IntegerOperand b(operands.b, a.options());
  const int bits = static_cast<int>(NTL::NumBits(b.largest())) + LengthBits(operands.inner());
  const bool fits = modular || bits <= operands.room() || NTL::IsZero(b.largest()) != 0;
  if (!fits && a.is_fixed()) return NoRoomForFactor(a);
  const LimbCut cut = fits ? LimbCut() : operands.CutFor(bits);
  if (!modular) {
    SDMM_RETURN_IF_ERROR(operands.ReserveWords(cut, reserve));
  }
  SDMM_ASSIGN_OR_RETURN(IntegerProduct product,
                        IntegerProduct::Create(operands.outline(), modulus));
  if (modular) {
    SDMM_RETURN_IF_ERROR(reserve(product.WideBytes(a.primes())));
  }
  if (fits) return std::make_unique<WholeIntegerCodec>(std::move(b), std::move(product));
  return std::make_unique<LimbedIntegerCodec>(operands, bits, cut, std::move(product));
}

// The scales of A's rows go to the product's rows. For the transpose they go into B's rows instead.
class HeldRealCodec final : public HeldCodec {
 public:
  HeldRealCodec(const HeldProduct& operands, LineSurvey survey, int bits, LimbCut cut,
                const ErrorBudget& budget, Matrix zeros)
      : a_(operands.a),
        bits_(bits),
        cut_(cut),
        budget_(budget),
        whole_(std::move(survey), bits),
        limbed_(whole_.survey(), bits, cut),
        no_levels_((operands.transposed || a_.levels().empty()) && zeros.cols() > 0 ? zeros.rows()
                                                                                    : 0),
        product_(std::move(zeros), {no_levels_.empty() ? a_.levels() : no_levels_,
                                    whole_.survey().levels, a_.bits() + bits}) {
    if (cut.count > 1) sum_.emplace(operands.rows(), operands.b.cols(), cut, a_.primes());
  }

  int limbs() const override { return cut_.count; }
  void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const override {
    if (sum_ || !whole_.survey().row_shifts.empty()) return limbed_.Read(modulus, top, left, out);
    whole_.Read(modulus, top, left, out);
  }
  void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
             size_t top, size_t left) override {
    if (sum_) return sum_->Add(moduli, residues, top, left);
    product_.Write(moduli, residues, top, left);
  }
  absl::StatusOr<Result> Finish() override {
    if (sum_) product_.WriteExact(sum_->entries(), sum_->words());
    const double from_a = a_.RoundingError();
    const double from_b = RelativeStep(whole_.survey(), bits_);
    const double error = (from_a + from_b + from_a * from_b) * (1 + 0x1p-40);
    // No entry of |A||B| exceeds the lengths of its row and its column, so the bound holds for
    // those.
    return FinishReal(product_, budget_, {error, [error] { return error; }}, a_.options());
  }

 private:
  const HeldOperand& a_;
  const int bits_;
  const LimbCut cut_;
  const ErrorBudget budget_;
  RealOperand whole_;  // Quicker, for one limb and no row shifts.
  LimbedFactor limbed_;
  const std::vector<int16_t> no_levels_;
  RealProduct product_;
  std::optional<LimbSum> sum_;
};

absl::StatusOr<std::unique_ptr<HeldCodec>> MakeHeldRealCodec(const HeldProduct& operands,
                                                             const HeldCodec::Reserve& reserve) {
  const HeldOperand& a = operands.a;
  const NumberOptions& options = a.options();
  SDMM_RETURN_IF_ERROR(CheckNoModulus(options, "B", operands.b.type()));
  absl::StatusOr<LineSurvey> survey = SurveyLines(
      operands.b, Lines::kColumns, options.precision != 0 ? Level::kLargest : Level::kLength,
      options.threads, operands.transposed ? a.levels() : std::span<const int16_t>());
  SDMM_RETURN_IF_ERROR(WithContext("B", survey.status()));
  const ElementType type = RealResultType(a.matrix().type(), operands.b.type());
  const ErrorBudget budget(type, operands.inner());

  // Rounding lengthens a column by half the root of its count of entries, at most. With this much
  // room, that is within the slack of HeldOperand::Room.
  constexpr int kRoomForRounding = 5;
  const int length_bits = LengthBits(operands.inner());
  LimbCut cut;
  int bits = operands.room();
  if (options.precision != 0) {
    bits = std::min(options.precision, operands.room() - length_bits);
    if (bits < 1) return NoRoomForFactor(a);
  } else if (operands.room() < length_bits + kRoomForRounding) {
    return NoRoomForFactor(a);
  } else if (!a.is_fixed()) {
    const double allowed = budget.ForFactors();
    const double from_a = std::min(a.RoundingError(), allowed / 2);
    cut = operands.CutFor(BitsForStep(*survey, (allowed - from_a) / (1 + 0x1p-10),
                                      FaithfulBits(type, operands.inner())));
    bits += (cut.count - 1) * cut.width;
  }
  bits = std::min(bits, survey->exact_bits);

  if (cut.count > 1) {
    SDMM_RETURN_IF_ERROR(operands.ReserveWords(cut, reserve));
  }
  SDMM_ASSIGN_OR_RETURN(Matrix zeros, RoomForProduct(type, operands.rows(), operands.b.cols()));
  return std::make_unique<HeldRealCodec>(operands, *std::move(survey), bits, cut, budget,
                                         std::move(zeros));
}

}  // namespace

absl::StatusOr<std::unique_ptr<HeldCodec>> HeldCodec::Create(const HeldOperand& a, bool transposed,
                                                             const Matrix& b,
                                                             const Reserve& reserve) {
  const HeldProduct operands{a, transposed, b};
  SDMM_RETURN_IF_ERROR(CheckShapesMatch(operands.rows(), operands.inner(), b.rows(), b.cols()));
  if (IsReal(a.matrix().type()) || IsReal(b.type())) return MakeHeldRealCodec(operands, reserve);
  return MakeHeldIntegerCodec(operands, reserve);
}

}  // namespace sdmm
