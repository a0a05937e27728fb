#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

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

  Roster(WorkerPool& pool, double worker_timeout) : pool_(pool), worker_timeout_(worker_timeout) {}

  // Takes a new look at the pool.
  void Update();

  // As of the last Update. The usable ones are in the order to use them.
  const std::vector<WorkerInfo>& known() const { return known_; }
  const std::vector<WorkerInfo>& usable() const { return usable_; }
  int missing() const;

  void Record(const WorkerInfo& worker, Outcome outcome);

  // Records the outcome and its cause, and stops using the worker until it restarts or is forgiven.
  // One that is dropped as kLate has done nothing wrong, and is only set aside.
  void Drop(const WorkerInfo& worker, Outcome outcome, const absl::Status& cause, double now);

  // Gives another chance to the workers that may well be sound: those that were only slow or busy,
  // that lost their connection or their name, or whose silence was a while ago.
  void Forgive(double now);

  // The same, but not for those that were slow, since a new plan may do better without them.
  void ForgiveFailures(double now);

  // The same for a job that could do without them, and so waits longer. It leaves out those that
  // were slow, since two slow groups could otherwise replace each other for ever.
  void Recall(double now);

  // Between a hold's products: forgets that workers were slow, if that was long ago.
  void ForgetSlowness(double now);

  // For a hold, each of whose products counts as a job. Called once one is reported, it clears the
  // report's lines and the counts of failures. Workers that were dropped stay so until they are
  // forgiven.
  void BeginNextJob();

  // Clears the counts of failures, of all workers or of one.
  void ForgetFailures();
  void ForgetFailures(const Identity& worker);

  bool AnySetAside() const;

  // Workers that were dropped at the same moment count once.
  int TimesSetAside() const;

  // Whether the worker was set aside as slow before, and the job then turned out to need it.
  bool IsNeededThoughSlow(const WorkerInfo& worker) const;

  // A line for each worker that is missing or a duplicate, with the reason.
  std::string Troubles() const;

  const std::vector<Entry>& entries() const { return entries_; }

 private:
  struct Strikes {
    int failures = 0;  // Since one of its replies was last used.
    std::string dropped_instance;
    double forgivable_from = 0;
    double recallable_from = 0;
    std::optional<double> set_aside_at;  // The last time.
    bool is_set_aside = false;
    bool has_restarted_while_set_aside = false;

    void Pardon();
    void NoteRestart();
  };

  Entry& EntryOf(const WorkerInfo& worker);
  Strikes* StrikesOf(const Identity& worker) const;

  WorkerPool& pool_;
  const double worker_timeout_;
  std::vector<WorkerInfo> known_;
  std::vector<WorkerInfo> usable_;
  std::vector<Entry> entries_;
  std::map<std::string, size_t> by_address_;
  std::map<std::string, std::shared_ptr<Strikes>> strikes_;  // By identity key.
};

}  // namespace sdmm
