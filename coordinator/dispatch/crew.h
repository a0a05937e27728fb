#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "coordinator/dispatch/call_watch.h"
#include "coordinator/dispatch/reply_check.h"
#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

inline absl::Status OutOfTurn() { return absl::InvalidArgumentError("sent a message out of turn"); }

// The workers that a round can draw on, and its calls to them. For one thread.
class Crew {
 public:
  struct Engagement {
    CallId call;
    WorkerInfo worker;
    std::vector<std::unique_ptr<ReplyCheck>> checks;  // For each prime of the round.
    // Seconds that it may need, through no fault of its own, to get ready. Negative if it is
    // behind.
    double head_start = 0;
  };

  virtual ~Crew() = default;

  // Finds a worker for the share that has not been engaged in this round. Nothing if there is none.
  // The round may send once the call reports kGreeted.
  virtual std::optional<Engagement> Engage(int share, const Workload& workload) = 0;

  // The roster has set workers aside, and may have taken others back.
  virtual void Reconsider() = 0;

  // As in Transport.
  virtual void Send(CallId call, ShareMessage message) = 0;
  virtual std::optional<CallEvent> Next(double wait_seconds) = 0;
  virtual double Now() = 0;

  // How long another worker would take to get ready, beyond what a round takes.
  virtual double SecondsToReplace() const { return 0; }

  // Each engagement ends with one of these: Release if the worker has replied or is not needed any
  // more, and Dismiss if it has failed, lied or been set aside.
  virtual void Release(CallId call) = 0;
  virtual void Dismiss(CallId call) = 0;
};

}  // namespace sdmm
