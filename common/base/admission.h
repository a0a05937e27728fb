#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"

namespace sdmm {

// Lets calls in, first come first served, while they fit a number of slots and of bytes.
// Thread-safe, and must outlive its tickets.
class Admission {
 public:
  struct Limits {
    int running = 0;
    int waiting = 0;
    uint64_t bytes = 0;
  };

  struct Leave {
    uint64_t bytes;
    void operator()(Admission* admission) const;
  };
  using Ticket = std::unique_ptr<Admission, Leave>;

  explicit Admission(Limits limits) : limits_(limits) {}

  // Blocks until there is room, asking `keep_waiting` several times a second. RESOURCE_EXHAUSTED
  // if the queue is full or `bytes` can never fit; CANCELLED if the caller stops waiting.
  absl::StatusOr<Ticket> Enter(uint64_t bytes, const std::function<bool()>& keep_waiting);

  // Adds to a ticket at once, or answers RESOURCE_EXHAUSTED: two that waited could block each
  // other.
  absl::Status Grow(Ticket& ticket, uint64_t bytes);

  int running() const;
  int waiting() const;

 private:
  bool HasRoom(uint64_t bytes) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Joins the queue, and leaves it at the front with room for `bytes`, or false if the caller stops
  // waiting. It lets go of the lock meanwhile.
  bool AwaitTurn(uint64_t bytes, const std::function<bool()>& keep_waiting)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Limits limits_;
  mutable absl::Mutex mutex_;
  std::list<uint64_t> queue_ ABSL_GUARDED_BY(mutex_);
  int running_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t bytes_in_use_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace sdmm
