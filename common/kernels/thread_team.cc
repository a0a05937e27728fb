#include "common/kernels/thread_team.h"

#include <utility>

namespace sdmm {

ThreadTeam::ThreadTeam(size_t threads) {
  while (size() < threads) {
    try {
      helpers_.emplace_back([this] { Help(); });
    } catch (const std::exception&) {
      break;  // The threads that did start share all the work.
    }
  }
}

ThreadTeam::~ThreadTeam() {
  if (helpers_.empty()) return;
  const absl::MutexLock lock(&mutex_);
  dismissed_ = true;
  work_changed_.SignalAll();
}

void ThreadTeam::ForEach(size_t count, Task task) {
  if (helpers_.empty()) {
    for (size_t i = 0; i < count; ++i) task(i);
    return;
  }
  const absl::MutexLock lock(&mutex_);
  task_ = &task;
  count_ = count;
  started_ = 0;
  ended_ = 0;
  work_changed_.SignalAll();
  RunUnstarted();
  while (ended_ < count_) all_ended_.Wait(&mutex_);
  task_ = nullptr;
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadTeam::Help() {
  const absl::MutexLock lock(&mutex_);
  for (RunUnstarted(); !dismissed_; RunUnstarted()) work_changed_.Wait(&mutex_);
}

void ThreadTeam::RunUnstarted() {
  while (started_ < count_) {
    const size_t index = started_++;
    const Task task = *task_;
    mutex_.Unlock();
    std::exception_ptr failure;
    try {
      task(index);
    } catch (...) {
      failure = std::current_exception();
    }
    mutex_.Lock();
    if (failure && !failure_) {
      failure_ = std::move(failure);
      count_ = started_;
    }
    if (++ended_ == count_) all_ended_.Signal();
  }
}

}  // namespace sdmm
