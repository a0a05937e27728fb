#pragma once

#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/interruption.h"
#include "coordinator/dispatch/guarded_calls.h"
#include "coordinator/dispatch/job_terms.h"
#include "coordinator/dispatch/round.h"
#include "coordinator/planning/planner.h"
#include "sdmm/v1/job.pb.h"

namespace sdmm {

// Takes a product through its tiles and primes, a round for each, and recovers from rounds that
// fail. A subclass says how shares reach the workers: anew in each round for a single job, or once
// for all of a hold's products. For one thread at a time.
class Dispatcher {
 public:
  // One product.
  struct Task {
    ProductShape shape;
    Factors factors;
    ProductAssembler& assembler;
    const JobControl& control;
    double deadline;  // By Now.
    PhaseLog& phases;
    v1::JobReport& report;
  };

  virtual ~Dispatcher() = default;

  double Now() { return transport_->Now(); }

  // Runs work that comes before the task, such as reading its entries, under the same control.
  template <typename Body>
  auto Prepare(const JobControl& control, double deadline, const Body& body) {
    return RunInterruptibly([&] { return CheckControl(control, deadline, 0); }, body);
  }

  // Writes the product to the task's assembler. Fills the report as far as it got.
  absl::Status Run(const Task& task);

 protected:
  Dispatcher(WorkerPool& pool, const JobSettings& settings, PlanRequest request);

  // Whether the task needs a new plan before its first round, and the plan in use otherwise.
  virtual bool NeedsPlan() = 0;
  virtual const Plan& plan() const = 0;

  // The first makes a plan and uses it from then on, with fresh masks. After an error, no round of
  // the task runs until it has succeeded.
  virtual absl::Status Adopt(const PlanRequest& request, std::span<const WorkerInfo> workers) = 0;
  virtual bool CanPlan(const PlanRequest& request, std::span<const WorkerInfo> workers) const = 0;
  // The same without making codes, so it may be true in vain.
  virtual bool MightPlan(const PlanRequest& request, std::span<const WorkerInfo> workers) const = 0;

  // After a round has failed: true if it is worth trying again without a new plan.
  virtual bool Mend() { return false; }

  // How many primes a round covers. It divides the plan's count of them.
  virtual size_t PrimesInRound() const { return 1; }

  // Called before a tile's first round, and before and after each round. `prime` is its first.
  virtual absl::Status BeginTile() { return absl::OkStatus(); }
  virtual absl::StatusOr<Crew*> CrewFor(size_t prime, const ShareShape& shape) = 0;
  virtual void EndRound() {}

  // The request as the planner should see it, with that many workers missing.
  PlanRequest RequestNow(int missing) const;
  CallTerms TermsFor(int masks) const {
    return {request_.collusion, masks, settings_.worker_timeout};
  }

  WorkerPool& pool_;
  const JobSettings settings_;
  PlanRequest request_;
  const std::unique_ptr<Transport> transport_;
  Roster roster_;
  DelayAccount delays_;
  bool any_round_ = false;

 private:
  class Execution;

  absl::Status CheckControl(const JobControl& control, double deadline, double fraction);
};

}  // namespace sdmm
