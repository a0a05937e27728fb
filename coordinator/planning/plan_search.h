#pragma once

#include <array>
#include <optional>
#include <queue>
#include <set>
#include <vector>

#include "common/base/limits.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/planning/planner.h"
#include "coordinator/schemes/selection.h"

namespace sdmm {

// What the first n workers of a pool offer, at index n - 1.
struct Prefix {
  int masks;  // The T that they need.
  WorkerLimits limits;
};

// The prefixes of `workers`, for a plan that withstands `collusion` domains.
std::vector<Prefix> PrefixesOf(std::span<const WorkerInfo> workers, int collusion);

// Enough for MakeCodes' largest job, after a few tables that turned out to leak.
inline constexpr double kPlanningWork = 24 * kMaxCheckWork;

// What one call of the planner may still spend on making codes, in the units of kMaxCheckWork. It
// is counted, not timed, so that a request gets the same plan on every machine.
struct WorkAllowance {
  double left = 0;

  // Takes nothing unless all of it is there.
  bool Take(double work) {
    if (work > left) return false;
    left -= work;
    return true;
  }

  // The same for a scheme's codes, with a refusal that says what to do.
  absl::Status TakeForCodes(const Scheme& scheme, int shares, Fields fields);

  // Whether this split may still be searched for cyclic tables. There are too many to search them
  // all, so those that promise most come first, and the rest make do with formulas.
  bool TakeSearch(const SchemeQuery& query);

  // Of full length.
  double grid_searches_left = 8;
  double outer_searches_left = 24;
  std::set<std::array<int, 5>> searched;  // Their tables are cached, and cost nothing more.

  // For weighing every split, in steps of a few nanoseconds. After that, searches are coarse.
  double weighing_left = 4e8;
};

// Best-first search. A split enters the queue at the cost of a threshold that no scheme beats. Each
// time it comes to the front it is looked at more closely: first its families' formulas, then its
// tables. Privacy takes longest to test, so that comes last. Where trust domains make more workers
// need more masks, a split enters with the fewest masks that fit it, and with more only once it has
// come to the front. If that takes too long, as it can on hundreds of workers, the search starts
// again in steps of about a quarter. Has interruption points.
class PlanSearch {
 public:
  // With no `modulus` the planner chooses the primes. With no `machine` the aim is only to count
  // the fewest workers: a plan has no codes, and a table that `work` cannot cover is presumed good.
  PlanSearch(const PlanRequest& request, const std::vector<Prefix>& pool, int spares,
             std::optional<Modulus> modulus, const MachineCosts* machine, WorkAllowance& work);

  // The best plan that is predicted to take less than `seconds`. If there is none, `refusal` says
  // why the best scheme that fits was turned down, if one was.
  std::optional<Plan> Best(double seconds, absl::Status& refusal);

  void AddRunnersUp(size_t count, Plan& plan);

 private:
  // Only a grid that is not searched passes through kFormulas.
  enum Stage { kFloor, kEstimate, kFormulas, kScheme };

  struct Entry {
    bool last_resort;
    double seconds;
    int shares;
    Stage stage;
    Privacy privacy;
    size_t index;  // Into `schemes_` at the last stage, and `splits_` before it.

    auto operator<=>(const Entry&) const = default;
  };

  // The most workers that a given T covers, less the spares.
  struct Level {
    int masks;
    int max_threshold;
  };

  struct QueuedSplit {
    Partition split;
    bool gram;  // It stands for the split's Gram schemes, and not for its others.
    size_t level;
  };

  void AddSplits();
  bool IsOpen(Partition split) const;
  void AddSplit(Partition split, bool gram, size_t first_level);
  void Refine(size_t index, Stage stage);
  void AddGramSchemes(int blocks, Level level);
  void QueueSplit(size_t index, Stage stage, int threshold);
  void AddScheme(const Scheme& scheme);
  bool IsSlowToCheck(const Scheme& scheme, int shares) const;
  int FloorOf(Partition split, int masks) const;
  int ThresholdToTryAfter(int refused) const;
  bool IsTooLargeToMake(const Candidate& candidate) const;
  Candidate Price(Partition split, bool gram, int masks, int threshold, int prime_bits) const;
  void ChargeFor(const Entry& entry);
  bool ShouldCoarsen() const { return !is_coarse_ && work_.weighing_left < 0; }
  void Coarsen();
  // The next count of blocks, or level, to weigh.
  int After(int value) const { return value + 1 + (is_coarse_ ? value / 4 : 0); }
  std::optional<Candidate> Next(double seconds);
  absl::Status TestForCount(const Candidate& candidate);
  absl::StatusOr<std::vector<std::shared_ptr<const LinearCode>>> CodesFor(
      const Candidate& candidate);

  // Over a user's prime, which may be small, a bound on the chance of a leak could be worthless.
  bool statistical() const { return request_.allow_statistical && !modulus_; }

  const PlanRequest& request_;
  const std::vector<Prefix>& pool_;
  const int spares_;
  const std::optional<Modulus> modulus_;
  const MachineCosts* const machine_;
  WorkAllowance& work_;
  const Fields fields_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
  std::vector<Level> levels_;
  std::vector<QueuedSplit> splits_;
  std::vector<Candidate> schemes_;
  absl::Status passed_over_;  // Why a scheme that fits was not queued.
  bool is_coarse_ = false;
  int most_shares_ = kMaxPoolSize;  // Fewer once codes have found no room, or no time.
};

}  // namespace sdmm
