#pragma once

// A fault in a CPU, a hypervisor or a compiler could make a kernel wrong where no test has run it.
// Reply checks would catch that in a worker, but not in the coordinator's own coding.

#include <span>
#include <string>

#include "common/kernels/kernel.h"

namespace sdmm {

// Runs every loop of the kernel on small inputs, and compares the results with the portable
// kernel's. Takes about a millisecond.
bool AgreesWithPortable(const Kernel& kernel);

struct KernelChoice {
  const Kernel* kernel;
  std::string warning;  // Empty unless a candidate was passed over.
};

// The first candidate that agrees with the portable kernel, or else the portable kernel.
KernelChoice FirstSoundKernel(std::span<const Kernel* const> candidates);

}  // namespace sdmm
