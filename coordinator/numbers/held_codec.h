#pragma once

#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/held_operand.h"

namespace sdmm {

// Serves one product of a held matrix, or of its transpose, with a factor B. Both Read and Write
// count the columns of B's limbs, of which each column of B has limbs().
class HeldCodec : public ProductAssembler {
 public:
  // Asked for the memory that the product takes beyond 8 bytes an entry.
  using Reserve = std::function<absl::Status(uint64_t bytes)>;

  // Checks the shapes and the entries. `a` and `b` outlive the codec.
  static absl::StatusOr<std::unique_ptr<HeldCodec>> Create(const HeldOperand& a, bool transposed,
                                                           const Matrix& b, const Reserve& reserve);

  virtual int limbs() const = 0;

  // As Codec::ReadB.
  virtual void Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const = 0;
};

}  // namespace sdmm
