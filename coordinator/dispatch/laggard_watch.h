#pragma once

#include <optional>
#include <span>
#include <vector>

#include "coordinator/dispatch/crew.h"
#include "coordinator/dispatch/delay_account.h"
#include "coordinator/dispatch/roster.h"

namespace sdmm {

// Judges one round's calls by the replies that have come: which are worth a backup, and whose
// workers the job should go on without. `open` is always the calls that have yet to reply, and
// `elapsed` the round's age.
class LaggardWatch {
 public:
  struct Terms {
    double worker_timeout;
    double seconds_left;            // Until the job's deadline, as the round starts.
    double seconds_at_stake;        // Of earlier rounds, which a new plan would have to repeat.
    size_t rounds_to_come;          // In this tile.
    Roster::CanPlanOn can_plan_on;  // Whether a new plan could do with these workers alone.
  };

  // All of these outlive it.
  LaggardWatch(Crew& crew, Roster& roster, DelayAccount& delays, const Terms& terms)
      : crew_(crew),
        roster_(roster),
        delays_(delays),
        terms_(terms),
        had_run_out_of_time_(delays.unfinished() > 0) {}

  bool IsOverdue(double seconds) const;

  // For the first reply to a share. `rivals` are the other calls for it, which end now. The workers
  // of all outlive this.
  void NoteReply(TimedWorker reply, std::span<const TimedWorker> rivals, double elapsed);

  // True if the workers of all the open calls have been set aside.
  bool SetAsideOpenCalls(std::span<const TimedWorker> open, double elapsed);

  // After that, these tell what to do with their calls. A fresh start is safe if it takes little of
  // the time that is left, if those that have replied are enough for a plan, or if waiting is
  // hopeless.
  bool MayCostDeadline(double elapsed) const;
  bool HasEnoughSuccessors(size_t threshold) const;
  bool IsFreshStartSafe(double elapsed) const;

  // The round has run out of time, or was cancelled. True if the open calls were holding it up.
  bool NoteUnfinished(std::span<const TimedWorker> open, double elapsed);

  // The round has its replies. This may set workers aside for later rounds.
  void NoteFinished(std::span<const TimedWorker> open);

  // After that: whether the worker's reply was among those that delayed the round.
  bool WasDelayedBy(const WorkerInfo& worker) const;

 private:
  double PriceOfChange(double usual_seconds) const;
  bool IsWaitingHopeless(double elapsed) const;
  std::optional<double> WaitFor(std::span<const TimedWorker> open) const;
  std::vector<TimedWorker> LaggardsBehind(double wait, std::span<const TimedWorker> open) const;
  bool SetAside(std::span<const TimedWorker> laggards, double wait, double tolerated);

  Crew& crew_;
  Roster& roster_;
  DelayAccount& delays_;
  const Terms& terms_;
  const bool had_run_out_of_time_;  // The round before.
  std::vector<TimedWorker> replies_;
  std::vector<TimedWorker> overtaken_;
  std::vector<double> waits_;  // For each of their shares, since its first call.
  double slowest_reply_ = 0;
  double reconsider_at_ = 0;
  bool has_set_aside_ = false;
  std::vector<TimedWorker> delayed_by_;
};

}  // namespace sdmm
