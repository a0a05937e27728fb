#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"

namespace sdmm {

// Lets calls in, first come first served, while they fit a number of slots and of bytes. Holds keep
// their bytes for a long time, so they have slots of their own and only a part of the bytes.
// Thread-safe, and must outlive its tickets.
class Admission {
 public:
  struct Limits {
    int running = 0;
    int waiting = 0;
    uint64_t bytes = 0;
    int holds = 0;
    uint64_t held_bytes = 0;  // Of `bytes`.
  };

  struct Holds {
    int count = 0;
    uint64_t bytes = 0;
  };

  struct Leave {
    uint64_t bytes;
    bool is_hold = false;
    void operator()(Admission* admission) const;
  };
  using Ticket = std::unique_ptr<Admission, Leave>;

  explicit Admission(Limits limits) : limits_(limits) {}

  // Blocks until there is room, asking `keep_waiting` several times a second. RESOURCE_EXHAUSTED
  // if the queue is full or `bytes` do not fit beside the holds; CANCELLED if the caller stops
  // waiting.
  absl::StatusOr<Ticket> Enter(uint64_t bytes, const std::function<bool()>& keep_waiting);

  // The same for a hold. It waits for calls to end, and for other holds only if they are closing.
  absl::StatusOr<Ticket> EnterHold(uint64_t bytes, const std::function<bool()>& keep_waiting);

  // Adds to a ticket at once, or answers RESOURCE_EXHAUSTED: two that waited could block each
  // other.
  absl::Status Grow(Ticket& ticket, uint64_t bytes);

  int running() const;
  int waiting() const;
  Holds holds() const;

 private:
  bool HasRoom(const Leave& claim) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // An error if the claim would not fit even once every call but the holds had ended.
  absl::Status CheckFitsBesideHolds(const Leave& claim) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Joins the queue, and leaves it at the front with room for the claim, or with an error. It lets
  // go of the lock meanwhile.
  absl::Status AwaitTurn(const Leave& claim, const std::function<bool()>& keep_waiting)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::StatusOr<Ticket> Admit(const Leave& claim, const std::function<bool()>& keep_waiting)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Limits limits_;
  mutable absl::Mutex mutex_;
  std::list<uint64_t> queue_ ABSL_GUARDED_BY(mutex_);
  int running_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t bytes_in_use_ ABSL_GUARDED_BY(mutex_) = 0;  // With the holds'.
  Holds holds_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sdmm
