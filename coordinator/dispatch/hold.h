#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "coordinator/dispatch/dispatcher.h"
#include "coordinator/dispatch/held_crew.h"
#include "coordinator/numbers/held_operand.h"

namespace sdmm {

// A matrix that is shared once and multiplied by many factors. When its workers can no longer be
// replaced under the one-share rule, it is shared again under fresh masks. For one thread at a
// time; see TendedHold.
class Hold final : private Dispatcher {
 public:
  // Told what the hold keeps in memory beside the matrix, in all, each time that it is planned.
  using Keep = std::function<absl::Status(uint64_t bytes)>;

  // Shares `a`, which outlives the hold, as does `pool`. Returns once enough workers have it and
  // have multiplied it by a first factor, of zeros. Fills `report` as far as it got.
  static absl::StatusOr<std::unique_ptr<Hold>> Create(WorkerPool& pool, const JobSettings& settings,
                                                      const Matrix& a, PlanRequest request,
                                                      const JobControl& control, Keep keep,
                                                      v1::JobReport& report);

  // For a refusal before the matrix is even received: RESOURCE_EXHAUSTED if one of this shape would
  // be too large for the workers over a single prime, with no other hold beside it.
  static absl::Status CheckCouldFit(WorkerPool& pool, const JobSettings& settings, size_t rows,
                                    size_t cols, PlanRequest request);

  // A times B, or the transpose of A times B. The hold stays usable after an error.
  absl::StatusOr<Matrix> Multiply(const Matrix& b, bool transposed, const JobControl& control,
                                  v1::JobReport& report);

  // Between products: replaces and refills lost workers, for at most about `seconds`. True if there
  // is more to do at once. Otherwise it is enough to call this about once a second.
  bool Tend(double seconds);

  // What a product takes beside its factor and its result.
  uint64_t working_bytes() const { return crew_->plan().working_bytes; }

 private:
  // The working memory of the task in progress, and where it can ask for more.
  struct Allowance {
    const JobControl* control = nullptr;
    uint64_t bytes = 0;
  };

  Hold(WorkerPool& pool, const JobSettings& settings, PlanRequest request, Keep keep);

  absl::Status Share(const Matrix& a, const JobControl& control, PhaseLog& phases,
                     v1::JobReport& report);
  absl::Status RunProduct(const Task& task, bool transposed);
  std::vector<WorkerInfo> WithoutOwnShares(std::span<const WorkerInfo> workers) const;
  absl::StatusOr<HoldPlan> PlanOn(const PlanRequest& request,
                                  std::span<const WorkerInfo> workers) const {
    return MakeHoldPlan(request, WithoutOwnShares(workers));
  }
  absl::Status MakeRoomFor(const HoldPlan& plan);
  bool CouldRegainSpares();

  bool NeedsPlan() override;
  const Plan& plan() const override { return crew_->plan().sides[transposed_ ? 1 : 0]; }
  absl::Status Adopt(const PlanRequest& request, std::span<const WorkerInfo> workers) override;
  bool CanPlan(const PlanRequest& request, std::span<const WorkerInfo> workers) const override {
    return PlanOn(request, workers).ok();
  }
  bool MightPlan(const PlanRequest& request, std::span<const WorkerInfo> workers) const override {
    return MightHold(request, WithoutOwnShares(workers));
  }
  bool Mend() override;
  // A message costs the coordinator more than a vector's residues do.
  size_t PrimesInRound() const override { return plan().codes.size(); }
  absl::StatusOr<Crew*> CrewFor(size_t prime, const ShareShape& shape) override;

  const Keep keep_;
  std::unique_ptr<HeldOperand> operand_;
  PhaseLog sharing_phases_;  // Since the last plan.
  bool shared_in_this_task_ = false;
  bool transposed_ = false;
  Allowance allowance_;
  int wanted_spares_ = 0;     // As many as were asked for, or as any plan has had.
  std::string last_weighed_;  // The workers, with their room, that last gave no more spares.
  std::unique_ptr<HeldCrew> crew_;
};

}  // namespace sdmm
