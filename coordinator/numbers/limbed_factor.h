#pragma once

// A hold's primes are fixed before its factors are known. A factor that needs more room than they
// leave is cut into limbs: column j becomes `count` columns of smaller integers, from j * count on,
// whose products are shifted and added afterwards.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/numbers/line_survey.h"

namespace sdmm {

// Limb k has the sign of its entry, and the bits of its magnitude from k * width on. The last limb
// has all the bits that remain, and each other one `width` of them.
struct LimbCut {
  int count = 1;
  int width = 0;
};

// As a RealOperand over columns, with the survey's row shifts, and cut into limbs.
class LimbedFactor {
 public:
  // `survey` outlives this.
  LimbedFactor(const LineSurvey& survey, int bits, LimbCut cut)
      : survey_(survey), bits_(bits), cut_(cut) {}

  // The block must lie within the limbs' columns, and may go past the last row. Thread-safe.
  void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const;

 private:
  // Entry (row, col) is to be multiplied by 2 to this power, and rounded.
  int ScaleOf(size_t row, size_t col) const {
    return bits_ - survey_.levels[col] + (survey_.row_shifts.empty() ? 0 : survey_.row_shifts[row]);
  }
  void ReadWide(const Modulus& modulus, size_t top, size_t left, ResidueView out) const;

  const LineSurvey& survey_;
  const int bits_;
  const LimbCut cut_;
};

// Adds up the products with the limbs, exactly.
class LimbSum {
 public:
  static size_t WordsPerEntry(LimbCut cut, int primes);

  // For a product of rows x cols, each of whose limbs fits that many primes.
  LimbSum(size_t rows, size_t cols, LimbCut cut, int primes);

  // As ProductAssembler::Write, with the limbs' columns.
  void Add(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues, size_t top,
           size_t left);

  // Row by row, in two's complement.
  std::span<uint64_t> entries() { return entries_; }
  size_t words() const { return words_; }

 private:
  const size_t cols_;
  const LimbCut cut_;
  const size_t words_;
  std::vector<uint64_t> entries_;
};

}  // namespace sdmm
