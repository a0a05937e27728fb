#pragma once

// What the workers of a mixed pool can do together, and which of them a plan may leave out.

#include <cstddef>
#include <limits>
#include <set>
#include <span>
#include <vector>

#include "coordinator/planning/worker_info.h"

namespace sdmm {

// Every worker of a plan gets shares of one shape, so the weakest of them sets the terms.
class WorkerLimits {
 public:
  void Add(const WorkerInfo& worker);

  // Whether each worker, with its own kernel and threads, has the memory for these shares.
  bool AllFit(const ShareShape& shape) const;

  size_t kinds() const { return kinds_.size(); }
  bool all_serve_gram() const { return all_serve_gram_; }

  // The slowest one's multiply-adds a second on all its threads, and on one.
  double rate() const { return rate_; }
  double thread_rate() const { return thread_rate_; }

 private:
  // The least memory among the workers that have this kernel and this many threads.
  struct Kind {
    std::string kernel;
    int threads;
    uint64_t memory;
  };

  std::vector<Kind> kinds_;
  bool all_serve_gram_ = true;
  double rate_ = std::numeric_limits<double>::infinity();
  double thread_rate_ = std::numeric_limits<double>::infinity();
};

// A plan on fewer workers has fewer backups that fit its shares, and the prediction is rough. So it
// must be better by this factor, and by the second too if it gives up a spare.
inline constexpr double kGainToLeaveOutWorkers = 1.1;
inline constexpr double kGainToGiveUpASpare = 1.3;
// Where workers are slow, their time hides what a small one costs the owner. So a plan that is no
// slower is also better if it sends fewer bytes by this factor.
inline constexpr double kBytesToLeaveOutWorkers = 2;

// The least that a plan asks of its workers. The others serve only as backups.
struct WorkerFloor {
  double room = 0;  // Entries of the largest square reply that a worker has the memory for.
  double rate = 0;  // Multiply-adds a second on all its threads.
  bool serves_gram = false;

  static WorkerFloor Of(const WorkerInfo& worker);
  bool IsMetBy(const WorkerInfo& worker) const;
};

// Floors that are worth planning for, each of which leaves out a different set of weak workers.
// They come from the pool's quantiles and its weaker half, so that no one worker's claims can move
// them far. Empty if the workers are alike.
std::vector<WorkerFloor> FloorsToTry(std::span<const WorkerInfo> workers);

// The same for the rate alone, from 0 up. There must be a worker.
std::set<double> RatesToTry(std::span<const WorkerInfo> workers);

// The workers that meet the floor, in the order of OrderForUse.
std::vector<WorkerInfo> WorkersMeeting(const WorkerFloor& floor,
                                       std::span<const WorkerInfo> workers);

// Whether the worker would hold up products that are planned for that rate.
inline bool IsWeakBeside(double needed_rate, const WorkerInfo& worker) {
  return 2 * worker.total_rate() < needed_rate;
}

}  // namespace sdmm
