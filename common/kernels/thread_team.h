#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <thread>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/functional/function_ref.h"
#include "absl/synchronization/mutex.h"

namespace sdmm {

// How many of `most` threads are worth starting for a pass over that many entries.
inline size_t ThreadsForPass(uint64_t entries, int most) {
  constexpr uint64_t kEntriesWorthAThread = uint64_t{1} << 19;
  return std::clamp<uint64_t>(entries / kEntriesWorthAThread, 1, most);
}

// The threads of one piece of work: the caller's, and helpers that last as long as this object.
class ThreadTeam {
 public:
  using Task = absl::FunctionRef<void(size_t)>;

  // Has fewer threads if the system has none to spare.
  explicit ThreadTeam(size_t threads);
  ~ThreadTeam();

  size_t size() const { return helpers_.size() + 1; }

  // Calls task(i) for every i below `count`, each on whichever thread is free, and returns when all
  // have ended. If one throws, no more are started, and the caller gets the exception.
  void ForEach(size_t count, Task task) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  void Help() ABSL_LOCKS_EXCLUDED(mutex_);
  // Releases the mutex during each task.
  void RunUnstarted() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  absl::Mutex mutex_;
  absl::CondVar work_changed_;
  absl::CondVar all_ended_;
  const Task* task_ ABSL_GUARDED_BY(mutex_) = nullptr;
  size_t count_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t started_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t ended_ ABSL_GUARDED_BY(mutex_) = 0;
  std::exception_ptr failure_ ABSL_GUARDED_BY(mutex_);
  bool dismissed_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::jthread> helpers_;  // Last, so that they end before what they use.
};

}  // namespace sdmm
