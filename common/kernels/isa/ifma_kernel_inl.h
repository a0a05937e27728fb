// The IFMA kernel, given avx512_inl.h. See target.h for how this is included.

#include "common/kernels/generic/bit_stream_inl.h"

namespace any_prime {
constexpr uint64_t kPrimeCeiling = kAnyPrimeCeiling;
constexpr Blocking kBlocking = kIfmaBlocking;
#include "common/kernels/isa/ifma_sum_inl.h"
#include "common/kernels/isa/reducer_inl.h"
// The generic loops need the Reducer.
#include "common/kernels/generic/arithmetic_inl.h"
}  // namespace any_prime

namespace narrow_prime {
constexpr uint64_t kPrimeCeiling = uint64_t{1} << 25;
constexpr Blocking kBlocking = ForNarrowPrimes(kIfmaBlocking);
#include "common/kernels/isa/ifma_sum_inl.h"
#include "common/kernels/isa/reducer_inl.h"
// The generic loops need the Reducer.
#include "common/kernels/generic/arithmetic_inl.h"
}  // namespace narrow_prime

constexpr Kernel MakeIfmaKernel(const char* name) {
  return {
      .name = name,
      .arithmetics = {narrow_prime::kArithmetic, any_prime::kArithmetic, any_prime::kArithmetic},
      .pack_residues = PackVectors,
      .unpack_residues = UnpackVectors};
}
