#pragma once

#include <functional>
#include <list>
#include <memory>
#include <string>
#include <utility>

#include "absl/base/thread_annotations.h"
#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"

namespace sdmm {

// A number of places for a server's calls, which a call keeps only while it is at work. One that
// waits for its caller has a time limit, and gives way when a newcomer finds every place taken.
// Turning the newcomer away instead would let idle callers shut everyone else out.
// Thread-safe, and must outlive its places.
class CallQuota {
 public:
  enum class Phase {
    kSilent,     // Waiting for the caller to ask for work.
    kWorking,    // Ended from here only if its permit is withdrawn.
    kFinishing,  // Waiting for the caller to take the end of the reply.
  };

  struct Limits {
    int places = 0;
    // Calls that have been ended but still hold their place, as they do while a write to a caller
    // that has stopped reading is pending. Once this many and all the places are taken, newcomers
    // are turned away.
    int lingering = 0;
    double idle_seconds = 0;
  };

  // Makes a call end with the status. It must not block or use the quota. It is called at most
  // once, from any thread, and never after the call's Place is destroyed.
  using EndCall = std::function<void(const absl::Status&)>;

  // An error once the caller may no longer have the call. It must not use the quota.
  using Permit = std::function<absl::Status()>;

  // Frees a caller's lingering calls if it can. Each newcomer that finds half of their limit used
  // calls it for the caller that has most. It must not block or use the quota.
  using HangUp = std::function<void(const std::string& caller)>;

  class Place;

  explicit CallQuota(Limits limits, HangUp hang_up = nullptr)
      : limits_(limits), hang_up_(std::move(hang_up)) {}

  // A place for a silent call. Null if the call was turned away, in which case `end` has run.
  std::unique_ptr<Place> Enter(EndCall end, std::string caller = "", Permit permit = nullptr)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Ends the calls that have waited for their caller beyond the time limit.
  void EndOverdue() ABSL_LOCKS_EXCLUDED(mutex_);
  void EndForbidden() ABSL_LOCKS_EXCLUDED(mutex_);
  void EndSilent(const absl::Status& status) ABSL_LOCKS_EXCLUDED(mutex_);

  // The calls that hold a place and have not been ended.
  int open() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Call {
    EndCall end;  // Empty once it has been used.
    std::string caller;
    Permit permit;
    Phase phase = Phase::kSilent;
    double since = 0;

    bool Idle() const { return end && phase != Phase::kWorking; }
  };

  Call* LongestIdle() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::string CallerWithMostLingering() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void End(Call& call, const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Limits limits_;
  const HangUp hang_up_;
  mutable absl::Mutex mutex_;
  std::list<Call> calls_ ABSL_GUARDED_BY(mutex_);
  int open_ ABSL_GUARDED_BY(mutex_) = 0;
};

class CallQuota::Place {
 public:
  Place(CallQuota& quota, std::list<Call>::iterator call) : quota_(quota), call_(call) {}
  ~Place();
  Place(const Place&) = delete;
  Place& operator=(const Place&) = delete;

  // Also starts the time limit afresh.
  void SetPhase(Phase phase);

 private:
  CallQuota& quota_;
  const std::list<Call>::iterator call_;
};

}  // namespace sdmm
