// The kernel for AVX-512 IFMA: the low and high halves of 52-bit products, on eight lanes.
//
// Overflow: see ifma_sum_inl.h for the sums, and reducer_inl.h for their reduction.

#include "common/kernels/isa/target.h"

#ifdef __x86_64__
SDMM_BEGIN_TARGET("avx2,fma,avx512f,avx512dq,avx512ifma")
namespace sdmm::avx512_ifma {

#include "common/kernels/isa/avx512_inl.h"
#include "common/kernels/isa/ifma_kernel_inl.h"

}  // namespace sdmm::avx512_ifma
SDMM_END_TARGET()

constexpr sdmm::Kernel sdmm::kAvx512IfmaKernel = avx512_ifma::MakeIfmaKernel("avx512-ifma");
#endif
