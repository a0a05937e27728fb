#pragma once

#include <NTL/ZZ.h>

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/numbers/line_survey.h"
#include "coordinator/numbers/words.h"

namespace sdmm {

// Sets `whole` to the magnitude of a wide integer times 2^scale, rounded to the nearest, and
// returns whether it is negative. `scratch` has the size of `entry`.
bool RoundWide(ConstWords entry, int scale, Words scratch, NTL::ZZ& whole);

// One factor of a real product, as integers: each entry times 2^(bits - its line's level), rounded
// to the nearest.
class RealOperand {
 public:
  RealOperand(LineSurvey survey, int bits);

  const LineSurvey& survey() const { return survey_; }

  // Thread-safe.
  void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const;

 private:
  // A constant factor with Shoup's quotient, floor(value * 2^64 / p).
  struct Factor {
    uint64_t value;
    uint64_t quotient;
  };

  // 1, -1, 2, -2, 4, -4 and so on up to 2^bits.
  const std::vector<Factor>& SignedPowers(const Modulus& modulus) const;
  // Sets the first entries of a row of residues, or of a matrix that is one column, if it can, and
  // returns how many.
  size_t ReadFast(const Window& window, uint64_t prime, size_t row, size_t left,
                  std::span<uint64_t> out) const;
  void ReadWide(const Window& window, const Modulus& modulus, size_t top, size_t left,
                ResidueView out) const;

  LineSurvey survey_;
  int bits_;
  bool ordinary_range_;
  mutable absl::Mutex mutex_;
  mutable std::map<uint64_t, std::vector<Factor>> powers_ ABSL_GUARDED_BY(mutex_);  // By prime.
};

}  // namespace sdmm
