#pragma once

#include <functional>
#include <list>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"
#include "common/base/ticker.h"

namespace sdmm {

// Breaks off blocking operations that have no timeout of their own. Thread-safe.
class Watchdog {
 public:
  explicit Watchdog(double seconds);

  // Runs `operation`. If that outlasts the limit, another thread calls `interrupt`, though never
  // after this has returned.
  bool Run(const std::function<bool()>& operation, const std::function<void()>& interrupt)
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Watch {
    double deadline;
    const std::function<void()>* interrupt;
  };

  void InterruptOverdue() ABSL_LOCKS_EXCLUDED(mutex_);

  const double seconds_;
  absl::Mutex mutex_;
  std::list<Watch> watches_ ABSL_GUARDED_BY(mutex_);
  Ticker ticker_;
};

}  // namespace sdmm
