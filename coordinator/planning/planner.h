#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/coding/linear_code.h"
#include "coordinator/planning/cost_model.h"
#include "coordinator/planning/layout.h"
#include "coordinator/planning/request.h"
#include "coordinator/planning/worker_info.h"

namespace sdmm {

// One way to run a job.
struct Candidate {
  Scheme scheme;
  int shares = 0;
  Privacy privacy = Privacy::kProved;
  Layout layout;
  Cost cost;

  int spares() const { return shares - scheme.threshold; }
};

struct Plan : Candidate {
  std::vector<std::shared_ptr<const LinearCode>> codes;  // One for each prime.
  // The next best, one for each split and family. Their privacy has not been tested.
  std::vector<Candidate> runners_up;
  WorkerFloor floor;  // It counts on the workers that meet this.
};

// The plan with the least predicted time, and the fewest workers on a tie, whose code has a privacy
// verdict and whose T covers the request's largest domains. `workers` are usable and in the order
// of OrderForUse. Weak ones are left out if that is clearly quicker. FAILED_PRECONDITION if the
// pool cannot give what is asked. The work is bounded, and has interruption points.
absl::StatusOr<Plan> MakePlan(const PlanRequest& request, std::span<const WorkerInfo> workers,
                              size_t runners_up = 0,
                              const MachineCosts& machine = MachineCosts::Measured());

// The request for a plan that is made while `kept` still has its codes, so that it needs room for
// both.
PlanRequest BesideCodesOf(const Plan& kept, PlanRequest request);

// A shortage is a refusal for lack of workers, of domains or of the workers' room. A scheme that
// leaks, or whose codes take too much time or memory, is refused without one.
absl::Status AsShortage(absl::Status refusal);
bool IsShortage(const absl::Status& status);

// Why these workers give no plan, and what to do about it. `refusal` is why the best scheme that
// fits was turned down, and may be OK.
absl::Status ExplainShortage(const PlanRequest& request, std::span<const WorkerInfo> workers,
                             const absl::Status& refusal);

// False if MakePlan is sure to fail on these workers. As quick as FewestWorkersAtBest.
bool MightServe(const PlanRequest& request, std::span<const WorkerInfo> workers);

// The smallest pool, of workers in separate domains, that can serve the request.
absl::StatusOr<int> FewestWorkers(const PlanRequest& request);

// The same in a fraction of a second, for refusals. It presumes that tables which are slow to check
// are private, and may stop at a bound that is above the `available` workers, so the answer
// may be too low.
absl::StatusOr<int> FewestWorkersAtBest(const PlanRequest& request, size_t available);

}  // namespace sdmm
