#include "common/kernels/kernel.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>

#include "common/base/status.h"
#include "common/kernels/self_check.h"

namespace sdmm {
namespace {

absl::StatusOr<const Kernel*> KernelFromEnvironment() {
  return KernelForSetting(std::getenv("SDMM_KERNEL"));
}

KernelChoice ChooseKernel() {
  const std::vector<const Kernel*> kernels = SupportedKernels();
  const Kernel* const wanted = KernelFromEnvironment().value_or(kernels.front());
  return FirstSoundKernel({std::ranges::find(kernels, wanted), kernels.end()});
}

// Never destroyed, since threads may outlive main.
const KernelChoice& ChosenKernel() {
  static const KernelChoice* const choice = new KernelChoice(ChooseKernel());
  return *choice;
}

}  // namespace

absl::StatusOr<const Kernel*> KernelForSetting(const char* setting) {
  std::string names;
  for (const Kernel* kernel : SupportedKernels()) {
    if (setting == nullptr || *setting == '\0' || std::strcmp(setting, kernel->name) == 0) {
      return kernel;
    }
    absl::StrAppend(&names, names.empty() ? "" : ", ", kernel->name);
  }
  return InvalidArgument(
      "SDMM_KERNEL is '", setting,
      "', which is not a kernel that this CPU can run. Unset it, or choose from: ", names, ".");
}

const Kernel& ActiveKernel() { return *ChosenKernel().kernel; }

const char* KernelName() { return ActiveKernel().name; }

bool KernelUsesVectors() { return &ActiveKernel() != &kPortableKernel; }

const std::string& KernelWarning() { return ChosenKernel().warning; }

absl::Status CheckKernelSetting() { return KernelFromEnvironment().status(); }

}  // namespace sdmm
