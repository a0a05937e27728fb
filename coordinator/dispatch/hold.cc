#include "coordinator/dispatch/hold.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_join.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "coordinator/dispatch/job_report.h"
#include "coordinator/numbers/held_codec.h"

namespace sdmm {
namespace {

// For the first product, which only shows that the workers have their shares.
class DiscardedProduct final : public ProductAssembler {
 public:
  void Write(std::span<const Modulus> /*moduli*/, std::span<const ConstResidueView> /*residues*/,
             size_t /*top*/, size_t /*left*/) override {}
  absl::StatusOr<Result> Finish() override { return Result(); }
};

void ReadZeros(const Modulus& /*modulus*/, size_t /*top*/, size_t /*left*/, ResidueView out) {
  FillZero(out);
}

}  // namespace

Hold::Hold(WorkerPool& pool, const JobSettings& settings, PlanRequest request, Keep keep)
    : Dispatcher(pool, settings, std::move(request)), keep_(std::move(keep)) {}

absl::StatusOr<std::unique_ptr<Hold>> Hold::Create(WorkerPool& pool, const JobSettings& settings,
                                                   const Matrix& a, PlanRequest request,
                                                   const JobControl& control, Keep keep,
                                                   v1::JobReport& report) {
  SDMM_RETURN_IF_ERROR(CheckHoldRequest(request));
  std::unique_ptr<Hold> hold(new Hold(pool, settings, std::move(request), std::move(keep)));
  SDMM_RETURN_IF_ERROR(ReportTimes(
      report, [&](PhaseLog& phases) { return hold->Share(a, control, phases, report); }));
  return hold;
}

absl::Status Hold::CheckCouldFit(WorkerPool& pool, const JobSettings& settings, size_t rows,
                                 size_t cols, PlanRequest request) {
  std::vector<WorkerInfo> workers = PoolAtBest(pool.Workers());
  for (WorkerInfo& worker : workers) {
    if (worker.unresolved) return absl::OkStatus();
    worker.held_bytes = 0;
  }
  request.shape = {std::max<size_t>(1, rows), std::max<size_t>(1, cols), 1};
  request.memory_budget = settings.memory_budget;
  request.bandwidth = pool.Bandwidth();
  const absl::Status status = CheckRoomToHold(request, workers);
  if (status.ok()) return status;
  return absl::ResourceExhaustedError(absl::StrCat(
      status.message(), " Reals and large integers take more primes, and so more room."));
}

absl::Status Hold::Share(const Matrix& a, const JobControl& control, PhaseLog& phases,
                         v1::JobReport& report) {
  const double start = Now();
  const double deadline = start + control.timeout;
  SDMM_ASSIGN_OR_RETURN(operand_, Prepare(control, deadline, [&] {
                          // The workers' room changes with every hold that opens or closes.
                          pool_.Refresh(kMaxPoolSize, settings_.worker_timeout);
                          const auto timer = phases.Time(Phase::kResidues);
                          return HeldOperand::Create(a, request_.numbers);
                        }));
  request_.shape = {std::max<size_t>(1, a.rows()), std::max<size_t>(1, a.cols()), 1};
  request_.primes = operand_->primes();
  request_.direct_modulus = operand_->direct_modulus();

  DiscardedProduct discarded;
  SDMM_RETURN_IF_ERROR(RunProduct(
      {request_.shape, {.b = ReadZeros}, discarded, control, deadline, phases, report}, false));
  sharing_phases_ = {};
  const double grace =
      kFaultPolicy.sharing_grace + kFaultPolicy.sharing_grace_factor * (Now() - start);
  for (const double end = std::min(deadline, Now() + grace);
       Now() < end && control.on_progress(1) && Tend(kFaultPolicy.tick);) {
  }
  phases.Add(sharing_phases_);
  return absl::OkStatus();
}

absl::StatusOr<Matrix> Hold::Multiply(const Matrix& b, bool transposed, const JobControl& control,
                                      v1::JobReport& report) {
  return ReportTimes(report, [&](PhaseLog& phases) -> absl::StatusOr<Matrix> {
    const double deadline = Now() + control.timeout;
    SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<HeldCodec> codec, Prepare(control, deadline, [&] {
                            const auto timer = phases.Time(Phase::kResidues);
                            return HeldCodec::Create(*operand_, transposed, b, control.reserve);
                          }));
    report.set_limbs(codec->limbs());
    const Matrix& a = operand_->matrix();
    const ProductShape shape = {transposed ? a.cols() : a.rows(), b.rows(),
                                b.cols() * codec->limbs()};
    const Factors factors = {.b = std::bind_front(&HeldCodec::Read, codec.get())};
    SDMM_RETURN_IF_ERROR(
        RunProduct({shape, factors, *codec, control, deadline, phases, report}, transposed));
    const auto timer = phases.Time(Phase::kDecode);
    SDMM_ASSIGN_OR_RETURN(HeldCodec::Result result, codec->Finish());
    return ReportResult(std::move(result), report);
  });
}

// A product's report counts the sharing of the matrix only if the product had to wait for it.
absl::Status Hold::RunProduct(const Task& task, bool transposed) {
  transposed_ = transposed;
  // The sharing is let in with the whole budget, and a product with what the last plan needed.
  allowance_ = {&task.control, crew_ ? working_bytes() : settings_.memory_budget};
  shared_in_this_task_ = false;
  const absl::Status status = Run(task);
  if (shared_in_this_task_) task.phases.Add(sharing_phases_);
  roster_.BeginNextJob();
  return status;
}

bool Hold::Tend(double seconds) {
  crew_->Tend(seconds);
  return crew_->IsFilling();
}

// A new plan can have the memory that this hold's present shares take.
std::vector<WorkerInfo> Hold::WithoutOwnShares(std::span<const WorkerInfo> workers) const {
  std::vector<WorkerInfo> freed(workers.begin(), workers.end());
  if (!crew_) return freed;
  const IdentitySet seated = crew_->Seated();
  for (WorkerInfo& worker : freed) {
    if (!seated.Contains(worker.identity)) continue;
    worker.held_bytes -=
        std::min(worker.held_bytes, HeldBytes(crew_->plan().shape, worker.kernel, worker.threads));
    worker.load = std::max(0, worker.load - 1);
  }
  return freed;
}

absl::Status Hold::MakeRoomFor(const HoldPlan& plan) {
  SDMM_RETURN_IF_ERROR(keep_(plan.kept_bytes));
  if (plan.working_bytes <= allowance_.bytes) return absl::OkStatus();
  SDMM_RETURN_IF_ERROR(allowance_.control->reserve(plan.working_bytes - allowance_.bytes));
  allowance_.bytes = plan.working_bytes;
  return absl::OkStatus();
}

absl::Status Hold::Adopt(const PlanRequest& request, std::span<const WorkerInfo> workers) {
  SDMM_ASSIGN_OR_RETURN(HoldPlan plan,
                        MakeHoldPlan(request, WithoutOwnShares(workers), MachineCosts::Measured(),
                                     std::bind_front(&Hold::MakeRoomFor, this)));
  wanted_spares_ = std::max({wanted_spares_, request_.least_stragglers, plan.direct().spares()});
  const CallTerms terms = TermsFor(plan.direct().scheme.masks());
  // The new crew calls nobody before the old one has closed its calls.
  SDMM_ASSIGN_OR_RETURN(crew_, HeldCrew::Create(pool_, *transport_, roster_, terms, std::move(plan),
                                                std::bind_front(&HeldOperand::Read, operand_.get()),
                                                settings_.coding_threads, sharing_phases_));
  if (!std::exchange(shared_in_this_task_, true)) sharing_phases_ = {};
  return absl::OkStatus();
}

// Each product counts as a job, so it starts with a clean slate if it needs one.
bool Hold::NeedsPlan() {
  if (!crew_) return true;
  roster_.ForgetOldLags(Now());
  crew_->Tend(0);
  if (crew_->StaffedShares() < plan().scheme.threshold) {
    roster_.ForgetFailures();
    roster_.Forgive(Now() + settings_.worker_timeout);
    crew_->Review();
  }
  return !crew_->MasksHold() || CouldRegainSpares();
}

// Whether the hold has fewer spares than it should, while there are workers that may take no share
// under these masks, and with whom a new plan would have more.
bool Hold::CouldRegainSpares() {
  const int threshold = plan().scheme.threshold;
  if (crew_->StaffedShares() - threshold >= wanted_spares_) return false;
  crew_->Review();
  const int spares = crew_->StaffedShares() - threshold;
  const std::vector<WorkerInfo>& usable = roster_.usable();
  const IdentitySet seated = crew_->Seated();
  const auto is_unseated = [&](const WorkerInfo& worker) {
    return worker.hold_limit > 0 && !seated.Contains(worker.identity);
  };
  // With too few shares, the round fails and recovery takes over.
  if (spares < 0 || spares >= wanted_spares_ || std::ranges::none_of(usable, is_unseated))
    return false;

  std::set<std::string> instances;
  for (const WorkerInfo& worker : usable)
    instances.insert(absl::StrCat(worker.identity.instance, ":", worker.room_to_hold()));
  std::string weighed = absl::StrCat(spares, " ", absl::StrJoin(instances, " "));
  if (weighed == last_weighed_) return false;
  const absl::StatusOr<HoldPlan> fresh = PlanOn(RequestNow(0), usable);
  if (fresh.ok() && fresh->direct().spares() > spares) return MakeRoomFor(*fresh).ok();
  last_weighed_ = std::move(weighed);
  return false;
}

// Refilling a few workers is far cheaper than sharing the matrix again.
bool Hold::Mend() {
  if (!crew_->MasksHold()) return false;
  roster_.Forgive(Now());
  pool_.Refresh(kMaxPoolSize, settings_.worker_timeout);
  crew_->Review();
  return crew_->StaffedShares() >= plan().scheme.threshold;
}

absl::StatusOr<Crew*> Hold::CrewFor(size_t /*prime*/, const ShareShape& shape) {
  crew_->BeginRound(transposed_, shape.cols);
  return crew_.get();
}

}  // namespace sdmm
