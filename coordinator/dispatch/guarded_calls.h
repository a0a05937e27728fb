#pragma once

#include <map>
#include <optional>

#include "coordinator/dispatch/call_watch.h"
#include "coordinator/dispatch/share_ledger.h"
#include "coordinator/dispatch/tick_clock.h"
#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

// How a job treats its workers.
struct CallTerms {
  int collusion = 1;
  int masks = 1;
  double worker_timeout = 10;
};

// All the calls that carry shares under one set of masks, and the only way out for those shares.
// Nothing reaches a worker that the ledger has not admitted. A call that the ledger refuses, or
// whose worker is silent or never finishes, ends like any other that fails: with kEnded.
class GuardedCalls {
 public:
  // `pool` and `transport` outlive this, and nothing else uses the transport meanwhile.
  GuardedCalls(WorkerPool& pool, Transport& transport, CallKind kind, const CallTerms& terms);
  ~GuardedCalls();  // Closes every call.
  GuardedCalls(const GuardedCalls&) = delete;
  GuardedCalls& operator=(const GuardedCalls&) = delete;

  ShareLedger& ledger() { return ledger_; }

  // Nothing if the ledger will not let this worker have this share.
  std::optional<CallId> Open(const WorkerInfo& worker, int share);

  // A call is timed from Watch until Rest, Close or the next Watch.
  void Watch(CallId id, const Workload& workload);
  void Rest(CallId id);

  // As in Transport. kGreeted means that the worker has been admitted.
  void Send(CallId id, ShareMessage message);
  void Close(CallId id);
  std::optional<CallEvent> Next(double wait_seconds);

 private:
  struct Call {
    std::string address;
    double worker_rate;
    ShareLedger::Reservation reservation;
    std::optional<CallWatch> watch;
    BusyCall busy;                    // While it is watched.
    double excused_at = 0;            // When it was last taken to be queued.
    uint64_t bytes_on_their_way = 0;  // Sent, and perhaps not yet read by a worker that is alive.
    Workload left;                    // Its bytes that are yet to be sent, and to be received.

    // What may go on crossing the link if the call is cancelled now.
    double BytesInTransit() const;
  };

  void Unwatch(Call& call);
  void NoteMoved(Call& call, double bytes);
  bool EndAllIfMasksAreSpent();
  void Tick(double seconds);

  WorkerPool& pool_;
  Transport& transport_;
  const CallKind kind_;
  const double worker_timeout_;
  ShareLedger ledger_;
  TickClock clock_;
  std::map<CallId, Call> calls_;
  std::map<CallId, absl::Status> expired_;  // Not yet reported.
};

}  // namespace sdmm
