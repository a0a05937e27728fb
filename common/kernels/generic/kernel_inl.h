// A kernel, given the arithmetic that docs/kernels.md lists. See isa/target.h for how this is
// included.

#include "common/kernels/generic/sliver_loops_inl.h"
#include "common/kernels/generic/thin_inl.h"

constexpr Kernel MakeKernel(const char* name) {
  return {.name = name,
          .blocking = kBlocking,
          .any_prime = kSliverLoops,
          .fast_prime = kSliverLoops,
          .weighted_sum = WeightedSum,
          .multiply_vector_add = AddVectorProduct,
          .pack_residues = nullptr,
          .unpack_residues = nullptr};
}
