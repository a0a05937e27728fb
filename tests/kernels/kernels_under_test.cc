#include "tests/kernels/kernels_under_test.h"

#include "common/kernels/isa/target.h"
#include "tests/kernels/emulated_amx.h"
#include "tests/kernels/emulated_avx512.h"

// Emulated vectors live in memory, and unrolling their loops would only slow the build.
#undef SDMM_HOLD_IN_REGISTER
#undef SDMM_INLINE
#undef SDMM_UNROLL
#define SDMM_HOLD_IN_REGISTER(x) static_cast<void>(x)
#define SDMM_INLINE inline
#define SDMM_UNROLL

namespace sdmm::emulated {

#include "common/kernels/isa/avx512_inl.h"

namespace with_fma {
#include "common/kernels/isa/avx512_fma_inl.h"
}  // namespace with_fma

namespace with_ifma {
#include "common/kernels/isa/ifma_kernel_inl.h"
}  // namespace with_ifma

namespace with_amx {
#include "common/kernels/isa/amx_inl.h"
}  // namespace with_amx

}  // namespace sdmm::emulated

namespace sdmm {

std::vector<const Kernel*> KernelsUnderTest() {
  static constexpr Kernel kFma = emulated::with_fma::MakeFmaKernel("emulated-avx512");
  static constexpr Kernel kIfma = emulated::with_ifma::MakeIfmaKernel("emulated-avx512-ifma");
  std::vector<const Kernel*> kernels = SupportedKernels();
  kernels.insert(kernels.end(), {&kFma, &kIfma});
  return kernels;
}

std::vector<const Kernel*> ByteKernelsUnderTest() {
  static const Kernel kAmx =
      WithBytes(kPortableKernel, "emulated-amx", &emulated::with_amx::kByteLoops);
  std::vector<const Kernel*> kernels = SupportedKernels();
  std::erase_if(kernels, [](const Kernel* kernel) { return kernel->bytes == nullptr; });
  kernels.push_back(&kAmx);
  return kernels;
}

}  // namespace sdmm
