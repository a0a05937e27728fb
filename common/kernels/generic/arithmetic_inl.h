// Every loop of an Arithmetic, given the operations that docs/kernels.md lists. See isa/target.h
// for how this is included.

#include "common/kernels/generic/sliver_loops_inl.h"
#include "common/kernels/generic/thin_product_inl.h"
#include "common/kernels/generic/weighted_sum_inl.h"

constexpr Arithmetic kArithmetic = {.prime_ceiling = kPrimeCeiling,
                                    .blocking = kBlocking,
                                    .slivers = kSliverLoops,
                                    .thin = kThinLoops,
                                    .weighted_sum = WeightedSum};
