// A kernel that multiplies with double-precision FMA, given its lanes and kBlocking. See target.h
// for how this is included.

namespace any_prime {
#include "common/kernels/isa/fma_sum_inl.h"
#include "common/kernels/isa/vector_kernel_inl.h"
}  // namespace any_prime

namespace fast_prime {
#include "common/kernels/isa/offset_sum_inl.h"
#include "common/kernels/isa/reducer_inl.h"
// The generic loops need the Reducer.
#include "common/kernels/generic/sliver_loops_inl.h"
}  // namespace fast_prime

constexpr Kernel MakeFmaKernel(const char* name) {
  Kernel kernel = any_prime::MakeVectorKernel(name);
  kernel.fast_prime = fast_prime::kSliverLoops;
  return kernel;
}
