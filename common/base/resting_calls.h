#pragma once

#include <functional>
#include <list>

#include "absl/cleanup/cleanup.h"
#include "absl/synchronization/mutex.h"

namespace sdmm {

// The calls that wait, perhaps for hours, for their caller's next request. A server that is
// stopping ends them, since they have no work to finish. Thread-safe.
class RestingCalls {
 public:
  // Runs `wait`, during which EndAll may call `interrupt`. False at once after EndAll.
  bool Rest(const std::function<bool()>& wait, const std::function<void()>& interrupt)
      ABSL_LOCKS_EXCLUDED(mutex_) {
    std::list<const std::function<void()>*>::iterator place;
    {
      const absl::MutexLock lock(&mutex_);
      if (ended_) {
        interrupt();
        return false;
      }
      place = interrupts_.insert(interrupts_.end(), &interrupt);
    }
    const absl::Cleanup leave = [&] {
      const absl::MutexLock lock(&mutex_);
      interrupts_.erase(place);
    };
    return wait();
  }

  void EndAll() ABSL_LOCKS_EXCLUDED(mutex_) {
    const absl::MutexLock lock(&mutex_);
    ended_ = true;
    for (const std::function<void()>* interrupt : interrupts_) (*interrupt)();
  }

 private:
  absl::Mutex mutex_;
  bool ended_ ABSL_GUARDED_BY(mutex_) = false;
  std::list<const std::function<void()>*> interrupts_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sdmm
