// Which kernels the CPU and the system allow.

#include "common/kernels/kernel.h"

#ifdef __x86_64__
#include <cpuid.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

namespace sdmm {

#ifdef __x86_64__
namespace {

bool CpuHasAmx() {
  constexpr unsigned kTileAndInt8 = 3U << 24;
  unsigned eax = 0;
  unsigned ebx = 0;
  unsigned ecx = 0;
  unsigned edx = 0;
  return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
         __builtin_cpu_supports("avx512vnni") &&
         __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) != 0 &&
         (edx & kTileAndInt8) == kTileAndInt8;
}

// The system must save the tile registers, and Linux lets a process use them only once it has
// asked. The answer holds for all its threads. Linux before 5.16 and some sandboxes refuse.
bool SystemGrantsAmx() {
  constexpr unsigned kTileConfigAndData = 3U << 17;
  constexpr long kRequestPermission = 0x1023;  // ARCH_REQ_XCOMP_PERM
  constexpr long kTileData = 18;               // XFEATURE_XTILEDATA
  unsigned saved = 0;
  asm volatile("xgetbv" : "=a"(saved) : "c"(0) : "edx");
  return (saved & kTileConfigAndData) == kTileConfigAndData &&
         syscall(SYS_arch_prctl, kRequestPermission, kTileData) == 0;
}

// Null if this process cannot use AMX. Call it only on a CPU that can run the IFMA kernel.
const Kernel* AmxKernel() {
  static const bool usable = CpuHasAmx() && SystemGrantsAmx();
  static const Kernel kernel = WithBytes(kAvx512IfmaKernel, "amx", &kAmxLoops);
  return usable ? &kernel : nullptr;
}

}  // namespace
#endif

std::vector<const Kernel*> SupportedKernels() {
  std::vector<const Kernel*> kernels;
#ifdef __x86_64__
  __builtin_cpu_init();
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 =
      avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
  const bool ifma = avx512 && __builtin_cpu_supports("avx512ifma");
  if (const Kernel* amx = ifma ? AmxKernel() : nullptr) kernels.push_back(amx);
  if (ifma) kernels.push_back(&kAvx512IfmaKernel);
  if (avx512) kernels.push_back(&kAvx512Kernel);
  if (avx2) kernels.push_back(&kAvx2Kernel);
#endif
  kernels.push_back(&kPortableKernel);
  return kernels;
}

}  // namespace sdmm
