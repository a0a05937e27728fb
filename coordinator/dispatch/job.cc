#include "coordinator/dispatch/job.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <optional>
#include <tuple>
#include <vector>

#include "common/base/status.h"
#include "common/wire/gram_options.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/dispatch/dispatcher.h"
#include "coordinator/dispatch/job_crew.h"
#include "coordinator/dispatch/job_report.h"

namespace sdmm {
namespace {

// That of the slowest among the quickest of the plan's workers that are enough to decode.
double NeededRate(const Plan& plan, std::span<const WorkerInfo> workers) {
  std::vector<WorkerInfo> planned = WorkersMeeting(plan.floor, workers);
  planned.resize(plan.shares);
  std::ranges::sort(planned, std::greater(), &WorkerInfo::total_rate);
  return planned[plan.scheme.threshold - 1].total_rate();
}

// One product, whose every round sends all the shares that it needs.
class Job final : public Dispatcher {
 public:
  Job(WorkerPool& pool, const JobSettings& settings, PlanRequest request, v1::JobReport& report)
      : Dispatcher(pool, settings, std::move(request)), report_(report) {}

  // For a Gram product, `a` and `b` are both X.
  absl::StatusOr<Matrix> Multiply(MatrixSource a, MatrixSource b, MatrixSink* sink,
                                  const JobControl& control, PhaseLog& phases) {
    a_ = a;
    b_ = b;
    const ProductShape shape = {request_.gram ? a.cols() : a.rows(), b.rows(), b.cols()};
    const double deadline = Now() + control.timeout;
    SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<Codec> codec, Prepare(control, deadline, [&] {
                            const auto timer = phases.Time(Phase::kResidues);
                            return request_.gram ? Codec::CreateGram(b, request_.numbers)
                                                 : Codec::Create(a, b, request_.numbers, sink);
                          }));
    SDMM_RETURN_IF_ERROR(control.reserve(codec->wide_bytes()));
    // An empty product needs no round, but its options are held to the same terms.
    request_.shape = {std::max<size_t>(1, shape.rows), std::max<size_t>(1, shape.inner),
                      std::max<size_t>(1, shape.cols)};
    request_.primes = codec->fields().count;
    request_.prime_bits = codec->fields().bits;
    request_.direct_modulus = codec->direct_modulus();
    SDMM_RETURN_IF_ERROR(
        Run({shape, Factors::Of(*codec), *codec, control, deadline, phases, report_}));
    const auto timer = phases.Time(Phase::kDecode);
    SDMM_ASSIGN_OR_RETURN(Codec::Result result, codec->Finish());
    return ReportResult(std::move(result), report_);
  }

 private:
  bool NeedsPlan() override { return true; }
  const Plan& plan() const override { return plan_; }

  absl::Status Adopt(const PlanRequest& request, std::span<const WorkerInfo> workers) override {
    plan_.codes.clear();  // The new ones take their room.
    SDMM_ASSIGN_OR_RETURN(plan_, MakePlan(request, workers));
    needed_rate_ = NeededRate(plan_, workers);
    // The encoder reads a piece of each block in turn.
    const Partition split = plan_.scheme.split;
    const int of_a = split.k * split.inner;
    const int of_b = split.inner * split.l;
    a_.ExpectReaders(of_a);
    b_.ExpectReaders(request.gram ? of_a + of_b : of_b);
    if (!any_round_) ReportPrediction(plan_.cost, *report_.mutable_predicted());
    return absl::OkStatus();
  }

  bool CanPlan(const PlanRequest& request, std::span<const WorkerInfo> workers) const override {
    return MakePlan(BesideCodesOf(plan_, request), workers).ok();
  }

  bool MightPlan(const PlanRequest& request, std::span<const WorkerInfo> workers) const override {
    return MightServe(request, workers);
  }

  // A statistical code's points are secret and serve one round.
  absl::Status BeginTile() override {
    if (plan_.privacy != Privacy::kStatistical) return absl::OkStatus();
    const auto primes = static_cast<int>(plan_.codes.size());
    plan_.codes.clear();
    SDMM_ASSIGN_OR_RETURN(plan_.codes, MakeCodes(plan_.scheme, primes, {plan_.shares, true}));
    return absl::OkStatus();
  }

  absl::StatusOr<Crew*> CrewFor(size_t prime, const ShareShape& shape) override {
    if (any_round_) {
      roster_.Recall(Now());
      roster_.Update();
    }
    const LinearCode& code = *plan_.codes[prime];
    SDMM_ASSIGN_OR_RETURN(ResidueMatrix vectors, DrawCheckVectors(code.modulus(), shape.cols));
    return &crew_.emplace(
        pool_, *transport_, TermsFor(code.masks()), [this, shape] { return CandidatesFor(shape); },
        code.modulus(), shape, std::move(vectors));
  }

  void EndRound() override { crew_.reset(); }

  // The workers that the plan counts on, and then any others that could back them up. A load on the
  // strong ones is no reason to turn to weak ones in mid-job, but a lag is.
  std::vector<WorkerInfo> CandidatesFor(const ShareShape& shape) const {
    std::vector<WorkerInfo> candidates;
    std::vector<WorkerInfo> backups;
    for (const WorkerInfo& worker : roster_.usable())
      (plan_.floor.IsMetBy(worker) ? candidates : backups).push_back(worker);
    std::ranges::stable_sort(candidates, {}, [&](const WorkerInfo& worker) {
      return std::tuple(roster_.HasLagged(worker.identity), IsWeakBeside(needed_rate_, worker),
                        worker.Preference());
    });
    TakeDomainsInTurns(candidates);
    std::ranges::move(backups, std::back_inserter(candidates));
    std::erase_if(candidates, [&](const WorkerInfo& worker) { return !worker.Fits(shape); });
    return candidates;
  }

  v1::JobReport& report_;
  MatrixSource a_;
  MatrixSource b_;
  Plan plan_;
  double needed_rate_ = 0;
  std::optional<JobCrew> crew_;
};

}  // namespace

absl::StatusOr<Matrix> RunJob(WorkerPool& pool, const JobSettings& settings, MatrixSource a,
                              MatrixSource b, PlanRequest request, const JobControl& control,
                              v1::JobReport& report, MatrixSink* sink) {
  return ReportTimes(report, [&](PhaseLog& phases) {
    return Job(pool, settings, std::move(request), report).Multiply(a, b, sink, control, phases);
  });
}

absl::StatusOr<Matrix> RunGramJob(WorkerPool& pool, const JobSettings& settings, MatrixSource x,
                                  PlanRequest request, const JobControl& control,
                                  v1::JobReport& report) {
  SDMM_RETURN_IF_ERROR(CheckNoPublicFactor(PublicFactorName(request.public_factor)));
  request.gram = true;
  return ReportTimes(report, [&](PhaseLog& phases) {
    return Job(pool, settings, std::move(request), report).Multiply(x, x, nullptr, control, phases);
  });
}

}  // namespace sdmm
