// The kernel for AVX-512 without IFMA: the AVX2 arithmetic on eight lanes.
//
// Overflow: see fma_sum_inl.h, offset_sum_inl.h and narrow_sum_inl.h for the sums, and
// reducer_inl.h for their reduction.

#include "common/kernels/isa/target.h"

#ifdef __x86_64__
SDMM_BEGIN_TARGET("avx2,fma,avx512f,avx512dq")
namespace sdmm::avx512 {

#include "common/kernels/isa/avx512_inl.h"

// The kernel needs the lanes.
#include "common/kernels/isa/avx512_fma_inl.h"

}  // namespace sdmm::avx512
SDMM_END_TARGET()

constexpr sdmm::Kernel sdmm::kAvx512Kernel = avx512::MakeFmaKernel("avx512");
#endif
