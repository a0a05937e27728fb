#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/integer_operand.h"
#include "coordinator/numbers/real_operand.h"
#include "coordinator/numbers/real_precision.h"

namespace sdmm {

// A matrix as integers modulo primes that are chosen before any factor is known. Integers are kept
// exactly. Reals are scaled by rows, and keep enough of every entry for any factor of any type,
// even a float64 one that picks out the smallest entry alone.
class HeldOperand {
 public:
  // Checks the options and the entries. `a` outlives this.
  static absl::StatusOr<std::unique_ptr<HeldOperand>> Create(const Matrix& a,
                                                             const NumberOptions& options);

  const Matrix& matrix() const { return matrix_; }
  const NumberOptions& options() const { return options_; }

  // As in Codec.
  int primes() const { return primes_; }
  std::optional<Modulus> direct_modulus() const { return DirectModulus(options_); }
  void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const;

  // Whether the options fix the primes, and with them one limb for every factor.
  bool is_fixed() const { return options_.fix_primes(); }

  // A column of integers whose length is at most 1.223 * 2^Room fits the primes when it is
  // multiplied by this matrix, or by its transpose. See TotalBits.
  int Room(bool transposed) const { return TotalBits(primes_) - LineBits(transposed); }

  // For reals, the integers are the entries times 2^(bits - their row's level). Integers have no
  // levels and 0 bits.
  std::span<const int16_t> levels() const;
  int bits() const { return bits_; }

  // How far that moved any entry, relative to the entry.
  double RoundingError() const { return real_ ? RelativeStep(real_->survey(), bits_) : 0; }

 private:
  HeldOperand(const Matrix& a, NumberOptions options) : matrix_(a), options_(std::move(options)) {}

  absl::Status KeepIntegers();
  absl::Status KeepReals();
  absl::Status ChoosePrimes(int least_room, int most_primes);
  // No row of the integers, or no column, is longer than 1.223 * 2^LineBits.
  int LineBits(bool of_columns) const;

  const Matrix& matrix_;
  const NumberOptions options_;
  std::optional<IntegerOperand> integers_;
  std::optional<RealOperand> real_;
  int primes_ = 1;
  int bits_ = 0;
  int peak_ = 0;  // No magnitude of the integers exceeds 2^(bits_ + peak_).
};

}  // namespace sdmm
