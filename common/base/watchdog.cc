#include "common/base/watchdog.h"

#include "absl/cleanup/cleanup.h"
#include "common/base/clock.h"

namespace sdmm {

Watchdog::Watchdog(double seconds)
    : seconds_(seconds), ticker_(seconds / 8, [this] { InterruptOverdue(); }) {}

bool Watchdog::Run(const std::function<bool()>& operation, const std::function<void()>& interrupt) {
  absl::ReleasableMutexLock lock(&mutex_);
  const auto watch = watches_.insert(watches_.end(), {SteadySeconds() + seconds_, &interrupt});
  lock.Release();
  const absl::Cleanup end_watch = [&] {
    const absl::MutexLock relock(&mutex_);
    watches_.erase(watch);
  };
  return operation();
}

void Watchdog::InterruptOverdue() {
  const absl::MutexLock lock(&mutex_);
  for (const Watch& watch : watches_) {
    if (watch.deadline < SteadySeconds()) (*watch.interrupt)();
  }
}

}  // namespace sdmm
