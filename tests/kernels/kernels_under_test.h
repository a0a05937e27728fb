#pragma once

#include <vector>

#include "common/kernels/kernel.h"

namespace sdmm {

// Every kernel that this CPU can run and the source of both AVX-512 kernels with their intrinsics
// done in software.
std::vector<const Kernel*> KernelsUnderTest();

// The AMX kernel if this CPU can run it, and then its source with the intrinsics done in software.
std::vector<const Kernel*> ByteKernelsUnderTest();

}  // namespace sdmm
