#include "coordinator/numbers/held_operand.h"

#include <algorithm>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "coordinator/numbers/real_result.h"

namespace sdmm {
namespace {

// The bits of room that the primes leave for factors. Each further prime costs memory for the life
// of the hold, and each further limb only time, so a dense factor of the matrix's own type may take
// two limbs at worst. Bits beyond what it usually takes go to the matrix.
struct RoomForFactors {
  int least;
  int usual;
};
constexpr RoomForFactors kRoomForIntegers = {16, 16};
constexpr RoomForFactors kRoomForNarrowReals = {24, 36};
constexpr RoomForFactors kRoomForFloat64 = {48, 68};

// Each limb but the last loses LengthBits of the room, and should keep at least this.
constexpr int kNarrowestLimb = 8;

}  // namespace

absl::StatusOr<std::unique_ptr<HeldOperand>> HeldOperand::Create(const Matrix& a,
                                                                 const NumberOptions& options) {
  SDMM_RETURN_IF_ERROR(CheckNumberOptions(options));
  std::unique_ptr<HeldOperand> held(new HeldOperand(a, options));
  SDMM_RETURN_IF_ERROR(IsReal(a.type()) ? held->KeepReals() : held->KeepIntegers());
  return held;
}

int HeldOperand::LineBits(bool of_columns) const {
  if (!of_columns && IsReal(matrix_.type()) && options_.precision == 0) return bits_;
  return bits_ + peak_ + LengthBits(of_columns ? matrix_.rows() : matrix_.cols());
}

// Leaves `least_room` on both sides if it can, unless the options fix the primes.
absl::Status HeldOperand::ChoosePrimes(int least_room, int most_primes) {
  const size_t longest = std::max<size_t>({1, matrix_.rows(), matrix_.cols()});
  if (is_fixed()) {
    SDMM_ASSIGN_OR_RETURN(primes_, FixedPrimes(options_, longest));
    // Both factors keep `precision` bits of each entry, whatever their lengths.
    const int wanted = 2 * (options_.precision + LengthBits(longest));
    while (options_.fields == 0 && TotalBits(primes_) < wanted) ++primes_;
    return absl::OkStatus();
  }
  least_room = std::max(least_room, LengthBits(longest) + kNarrowestLimb);
  while (primes_ < most_primes && std::min(Room(false), Room(true)) < least_room) ++primes_;
  return absl::OkStatus();
}

absl::Status HeldOperand::KeepIntegers() {
  const NTL::ZZ& largest = integers_.emplace(matrix_, options_).largest();
  peak_ = static_cast<int>(NTL::NumBits(largest));
  if (options_.has_modulus()) {
    // Any factor is below the modulus, so the primes can be enough for all of them.
    const auto terms = NTL::conv<NTL::ZZ>(std::max(matrix_.rows(), matrix_.cols()));
    const NTL::ZZ most = options_.modulus - 1;
    primes_ = PrimesFor(terms * most * (is_fixed() ? most : largest));
    if (options_.fields != 0 && options_.fields < primes_ && !direct_modulus()) {
      return InvalidArgument("holding a matrix under this modulus takes ", primes_,
                             " primes, and --fields allows ", options_.fields,
                             ". Raise --fields or leave it out");
    }
    primes_ = std::max(primes_, options_.fields);
    return absl::OkStatus();
  }
  SDMM_RETURN_IF_ERROR(ChoosePrimes(kRoomForIntegers.least, kMaxPrimes));
  const int longest_bits = LengthBits(std::max(matrix_.rows(), matrix_.cols()));
  if (std::min(Room(false), Room(true)) >= (is_fixed() ? 1 : longest_bits + kNarrowestLimb))
    return absl::OkStatus();
  return InvalidArgument("the entries of A are too large for ", Plural(primes_, "prime"), ". ",
                         is_fixed() ? "Raise --fields or --precision, or leave them out"
                                    : "Use --modulus or smaller entries");
}

absl::Status HeldOperand::KeepReals() {
  SDMM_RETURN_IF_ERROR(CheckNoModulus(options_, "A", matrix_.type()));
  absl::StatusOr<LineSurvey> survey =
      SurveyLines(matrix_, Lines::kRows, options_.precision != 0 ? Level::kLargest : Level::kLength,
                  options_.threads);
  SDMM_RETURN_IF_ERROR(WithContext("A", survey.status()));
  peak_ = survey->sum > 0 ? survey->peak : 0;
  const RoomForFactors room =
      matrix_.type() == ElementType::kFloat64 ? kRoomForFloat64 : kRoomForNarrowReals;

  // The tightest bound is a float64 product's along the shorter side. Half of it is the factor's.
  const ErrorBudget tightest(ElementType::kFloat64, std::min(matrix_.rows(), matrix_.cols()));
  const int needed = BitsForStep(*survey, tightest.ForFactors() / 2,
                                 FaithfulBits(ElementType::kFloat64, matrix_.cols()));
  bits_ = needed;
  SDMM_RETURN_IF_ERROR(ChoosePrimes(room.least, kMostPrimesForReals));
  const int total = TotalBits(primes_);
  if (options_.precision != 0) {
    bits_ = options_.precision;
  } else {
    // Columns may be longer than rows, by as much whatever the bits.
    const int available = total - std::max(0, LineBits(true) - LineBits(false));
    const int fair = std::max({kFewestRoundedBits, available / 2, available - room.usual});
    bits_ = is_fixed() || available - needed < room.least ? fair : std::max(needed, fair);
  }
  bits_ = std::min(bits_, survey->exact_bits);
  real_.emplace(*std::move(survey), bits_);
  return absl::OkStatus();
}

std::span<const int16_t> HeldOperand::levels() const {
  return real_ ? real_->survey().levels : std::span<const int16_t>();
}

void HeldOperand::Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const {
  if (real_) real_->Read(modulus, top, left, out);
  if (integers_) integers_->Read(modulus, top, left, out);
}

}  // namespace sdmm
