#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

// How long a worker's call took, or has taken so far.
struct TimedWorker {
  const WorkerInfo* worker;
  double seconds;
};

// A further line for an error message. `detail` is a phrase that follows the worker's address.
std::string LineAbout(const std::string& name, const std::string& address,
                      const std::string& detail);

// One job's dealings with the pool: whom it may still use, and how each worker did. What it holds
// against a worker follows that worker to any address.
class Roster {
 public:
  // A line of the job's report.
  struct Entry {
    std::string address;
    std::string name;
    std::string domain;
    Outcome outcome = Outcome::kUnused;
    std::string detail;
    bool dropped_once = false;  // `detail` says why, and outranks what the pool says.
    bool unresolved = false;
    bool down = false;
    std::string lasting_name;  // As in Identity. Empty if it has never answered.
    bool missing = false;      // In the pool, and of no use to this job just now.
  };

  using CanPlanOn = std::function<bool(std::span<const WorkerInfo>)>;

  Roster(WorkerPool& pool, double worker_timeout) : pool_(pool), worker_timeout_(worker_timeout) {}

  // Takes a new look at the pool.
  void Update();

  // As of the last Update. The usable ones are in the order to use them.
  const std::vector<WorkerInfo>& known() const { return known_; }
  const std::vector<WorkerInfo>& usable() const { return usable_; }
  int missing() const;

  // The usable workers that have never been dropped, with as few of the others as a plan needs,
  // from the oldest drop on.
  std::vector<WorkerInfo> Steadiest(const CanPlanOn& can_plan_on) const;

  // The pool counts a worker that `delayed` the round as late, even if its reply was used.
  void Record(const WorkerInfo& worker, Outcome outcome, bool delayed = false);

  // Records a failure or a lie with its cause, and stops using the worker until it restarts or is
  // forgiven.
  void Drop(const WorkerInfo& worker, Outcome outcome, const absl::Status& cause, double now);

  // Gives another chance to the workers that may well be sound: those that were busy, that lost
  // their connection or their name, or whose failure was a while ago.
  void Forgive(double now);

  // The same for a job that could do without them, and so waits longer and takes fewer.
  void Recall(double now);

  // A worker that has kept a round waiting is picked last, until it replies in good time.
  void NoteLag(const TimedWorker& laggard, double now);
  void ExcuseLag(const Identity& worker);
  bool HasLagged(const Identity& worker) const { return LagOf(worker) != nullptr; }

  // Stops using the laggards and all that lagged before, if a plan can do without the laggards. As
  // far as it takes, that plan may have workers that lagged for up to `tolerated` seconds, and
  // first those that have had longest to recover. Being slow counts as no failure.
  bool SetAside(std::span<const TimedWorker> laggards, double tolerated,
                const CanPlanOn& can_plan_on, double now);
  bool IsSetAside(const Identity& worker) const;

  // Takes back the least slow of those that were set aside. False if there are none.
  bool TakeBackLeastSlow();

  // Between a hold's products: forgets that workers lagged, if that was long ago.
  void ForgetOldLags(double now);

  // For a hold, each of whose products counts as a job. Called once one is reported, it clears the
  // report's lines and the counts of failures. Workers that were dropped stay so until they are
  // forgiven.
  void BeginNextJob();

  // Clears the counts of failures, of all workers or of one.
  void ForgetFailures();
  void ForgetFailures(const Identity& worker);

  // A line for each worker that is missing or a duplicate, with the reason.
  std::string Troubles() const;

  const std::vector<Entry>& entries() const { return entries_; }

 private:
  struct Lag {
    double seconds = 0;  // That a round waited for it. It may need more.
    double noted_at = 0;
    std::string instance;
    bool is_set_aside = false;
    bool has_restarted = false;

    void Excuse();
  };

  struct Strikes {
    std::optional<double> dropped_at;
    int failures = 0;  // Since one of its replies was last used.
    std::string dropped_instance;
    double forgivable_from = 0;
    double recallable_from = 0;
    std::optional<Lag> lag;

    bool Bars(const Identity& worker) const;
    bool IsSetAside() const { return lag && lag->is_set_aside; }
    void NoteInstance(const std::string& instance);
  };

  Entry& EntryOf(const WorkerInfo& worker);
  Strikes* StrikesOf(const Identity& worker) const;
  Strikes& OpenStrikes(const Identity& worker);
  Lag* LagOf(const Identity& worker) const;  // Unless it has been excused.
  std::vector<WorkerInfo> SuccessorsTo(std::span<const TimedWorker> laggards,
                                       double tolerated) const;
  std::optional<std::vector<WorkerInfo>> FewestThatServe(std::span<const WorkerInfo> workers,
                                                         size_t least,
                                                         const CanPlanOn& can_plan_on) const;
  void Order(std::vector<WorkerInfo>& workers) const;

  WorkerPool& pool_;
  const double worker_timeout_;
  std::vector<WorkerInfo> known_;
  std::vector<WorkerInfo> usable_;
  std::vector<Entry> entries_;
  std::map<std::string, size_t> by_address_;
  std::map<std::string, std::shared_ptr<Strikes>> strikes_;  // By identity key.
};

}  // namespace sdmm
