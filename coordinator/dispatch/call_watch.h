#pragma once

#include "absl/status/status.h"

namespace sdmm {

// What one worker has to get through before its reply is complete.
struct Workload {
  double bytes_sent = 0;
  double bytes_received = 0;
  double multiply_adds = 0;
  double predicted_seconds = 0;  // By the plan, for a worker like the rest.
};

// Decides when a worker that has not replied has failed.
class CallWatch {
 public:
  // `worker_rate` is the worker's own claim, which can lengthen only the wait for itself.
  CallWatch(const Workload& workload, double worker_rate, double timeout);

  // The most that crosses the link between two signs of life.
  double bytes_in_transit() const { return full_silence_.bytes_left; }

  void Heard();

  // That much more of the share has gone out, or of the reply come in. A worker reads a panel only
  // as it finishes an earlier one, so unlike a sign of life this shows that the call will end.
  // Returns whether enough has added up to count as progress.
  bool Moved(double bytes);

  // The worker is getting on with another call, and may not have started on this one.
  void MayBeQueued() { patience_ = full_patience_; }

  // Lets time pass, while all busy calls have `busy_bytes` in transit, behind which
  // this call's may have to queue. An error is a phrase that follows the
  // worker's address: DEADLINE_EXCEEDED for silence, and ABORTED for a call that never ends.
  absl::Status Tick(double seconds, double busy_bytes);

 private:
  // A limit on time, which starts to run once some bytes could have crossed the slowest link.
  struct Clock {
    double bytes_left;
    double seconds_left;
    // The least so far. Calls that have ended may have had the whole link until they did, so their
    // end is no reason to hurry this one.
    double share_of_link = 1;

    bool RunsOut(double seconds, double present_share);
  };

  Clock full_silence_;
  Clock silence_;
  Clock full_patience_;
  Clock patience_;
  double moved_bytes_ = 0;  // Since patience was last renewed.
  double age_ = 0;
  double heard_at_ = 0;
};

}  // namespace sdmm
