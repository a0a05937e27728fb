// The AVX-512 kernel without IFMA, given avx512_inl.h. See target.h for how this is included.

constexpr Blocking kBlocking = kAvx512Blocking;

#include "common/kernels/isa/fma_kernel_inl.h"
