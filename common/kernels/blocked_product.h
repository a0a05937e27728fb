#pragma once

#include <atomic>
#include <cstddef>

#include "common/field/modulus.h"
#include "common/kernels/kernel.h"
#include "common/kernels/signed_sum.h"
#include "common/matrix/residue_matrix.h"

namespace sdmm {

// The cache-blocking and packing loop around a kernel, with its buffers. For one thread.
class BlockedProduct {
 public:
  // Serves products up to `largest`, which is not empty. `cancelled` may be null.
  BlockedProduct(const Arithmetic& arithmetic, const Modulus& modulus, Dimensions largest,
                 const std::atomic<bool>* cancelled);

  static size_t ScratchWords(const Blocking& blocking, Dimensions largest);

  // c += ab.
  void Add(const FactorSum& a, const FactorSum& b, const TargetSum& c, Dimensions shape);

  bool cancelled() const {
    return cancelled_ != nullptr && cancelled_->load(std::memory_order_relaxed);
  }

 private:
  const Arithmetic& arithmetic_;
  Modulus modulus_;
  const std::atomic<bool>* cancelled_;
  ResidueMatrix scratch_;
};

}  // namespace sdmm
