#include "common/base/machine.h"

#include <malloc.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>

#include "absl/synchronization/mutex.h"
#include "common/base/control_groups.h"
#include "common/base/units.h"

namespace sdmm {

int AvailableCpus() {
  cpu_set_t allowed;
  const uint64_t cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                            ? CPU_COUNT(&allowed)
                            : std::max(1L, sysconf(_SC_NPROCESSORS_ONLN));
  return static_cast<int>(std::min(cpus, ReadControlGroupLimits().cpus));
}

uint64_t AvailableMemory() {
  static const uint64_t available =
      std::min(static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE),
               ReadControlGroupLimits().memory_bytes);
  return available;
}

void TuneProcess() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 * kMiB);
  mallopt(M_TRIM_THRESHOLD, 128 * kMiB);
  mallopt(M_TOP_PAD, 16 * kMiB);
  // Each arena keeps freed memory of its own, so many threads would otherwise hold a lot of it.
  mallopt(M_ARENA_MAX, std::clamp(AvailableCpus(), 2, 8));
#endif
}

}  // namespace sdmm
