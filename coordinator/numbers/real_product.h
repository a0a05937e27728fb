#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "common/field/modulus.h"
#include "common/matrix/matrix_sink.h"
#include "common/matrix/matrix_source.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/numbers/binary.h"
#include "sdmm/matrix.h"

namespace sdmm {

// Scales the exact product of two RealOperands back, and rounds each entry once, to nearest even.
class RealProduct {
 public:
  // Entry (i, j) of the exact product is in units of 2^(rows[i] + cols[j] - bits).
  struct Scales {
    std::span<const int16_t> rows;
    std::span<const int16_t> cols;
    int bits = 0;
    double overlap = 0;  // LeastOverlap, or 0 if it is not known.
  };

  // `zeros` is from RoomForProduct, with the same sink. That and the levels in `scales` outlive
  // this.
  RealProduct(Matrix zeros, const Scales& scales, MatrixSink* sink = nullptr)
      : matrix_(std::move(zeros)), scales_(scales), sink_(sink) {}

  // As ProductAssembler::Write. Thread-safe.
  void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
             size_t top, size_t left);

  // Takes the whole exact product instead, row by row, in two's complement with `words` words to an
  // entry. It overwrites them.
  void WriteExact(std::span<uint64_t> entries, size_t words);

  // The worst rounding of an entry below the normal range, relative to its entry of |A||B|.
  double underflow_error() const;

  // Refuses a product with an entry beyond its type's range.
  absl::StatusOr<Matrix> Finish();

 private:
  // What rounding met at the ends of the type's range.
  struct Extremes {
    double underflow_error = 0;
    size_t first_overflow = SIZE_MAX;
  };

  // Calls `visit` with a function that rounds the entry (i, j) from this corner, and stores it at
  // out[first + i * out.cols() + j].
  template <typename Visitor>
  void WithStore(size_t top, size_t left, Matrix& out, size_t first, Visitor visit);

  // Likewise rounds and stores `block`, whose residues these are.
  void WriteTo(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
               const Area& block, Matrix& out, size_t first);

  // The bits of a magnitude that is zero, subnormal, or in or beyond the highest binade.
  template <typename Format>
  uint64_t RoundExtreme(Binary value, size_t row, size_t col, Extremes& extremes) const;

  Matrix matrix_;
  const Scales scales_;
  MatrixSink* const sink_;
  mutable absl::Mutex mutex_;
  Extremes extremes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sdmm
