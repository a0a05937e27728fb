// A kernel that multiplies with double-precision FMA, given its lanes and kBlocking. See target.h
// for how this is included.

#include "common/kernels/generic/bit_stream_inl.h"

namespace biased {
#include "common/kernels/isa/fma_sum_inl.h"
#include "common/kernels/isa/reducer_inl.h"
// The generic loops need the Reducer.
#include "common/kernels/generic/sliver_loops_inl.h"
#include "common/kernels/generic/weighted_sum_inl.h"
}  // namespace biased

namespace offset {
#include "common/kernels/isa/offset_sum_inl.h"
#include "common/kernels/isa/reducer_inl.h"
// The generic loops need the Reducer.
#include "common/kernels/generic/sliver_loops_inl.h"
#include "common/kernels/generic/thin_product_inl.h"
}  // namespace offset

constexpr Blocking kNarrowBlocking = ForNarrowPrimes(kBlocking);

namespace narrow_prime {
constexpr Blocking kBlocking = kNarrowBlocking;
#include "common/kernels/isa/narrow_sum_inl.h"
#include "common/kernels/isa/reducer_inl.h"
// The generic loops need the Reducer.
#include "common/kernels/generic/arithmetic_inl.h"
}  // namespace narrow_prime

constexpr Kernel MakeFmaKernel(const char* name) {
  constexpr Arithmetic kAnyPrime = {.prime_ceiling = kAnyPrimeCeiling,
                                    .blocking = kBlocking,
                                    .slivers = biased::kSliverLoops,
                                    .thin = offset::kThinLoops,
                                    .weighted_sum = biased::WeightedSum};
  Arithmetic fast_prime = kAnyPrime;
  fast_prime.prime_ceiling = kFastPrimeCeiling;
  fast_prime.slivers = offset::kSliverLoops;
  return {.name = name,
          .arithmetics = {narrow_prime::kArithmetic, fast_prime, kAnyPrime},
          .pack_residues = PackVectors,
          .unpack_residues = UnpackVectors};
}
