#pragma once

#include <NTL/ZZ.h>

#include <cstddef>

#include "common/field/modulus.h"
#include "common/matrix/matrix_source.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/numbers/codec.h"

namespace sdmm {

// One factor of an integer product.
class IntegerOperand {
 public:
  // If the options have a modulus, each magnitude is first reduced by it. `matrix` outlives this.
  IntegerOperand(MatrixSource matrix, const NumberOptions& options);

  // No magnitude is greater.
  const NTL::ZZ& largest() const { return largest_; }

  void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const;

 private:
  MatrixSource matrix_;
  NTL::ZZ divisor_;  // The user's modulus if some entry reaches it, else 0.
  NTL::ZZ largest_;
};

}  // namespace sdmm
