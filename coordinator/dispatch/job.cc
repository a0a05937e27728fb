#include "coordinator/dispatch/job.h"

#include <vector>

#include "common/base/interruption.h"
#include "common/base/status.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/dispatch/job_crew.h"
#include "coordinator/dispatch/job_report.h"
#include "coordinator/dispatch/round.h"
#include "coordinator/planning/planner.h"

namespace sdmm {
namespace {

class Job {
 public:
  Job(WorkerPool& pool, const JobSettings& settings, const JobControl& control, PlanRequest request,
      Codec& codec, PhaseLog& phases, v1::JobReport& report)
      : pool_(pool),
        settings_(settings),
        control_(control),
        request_(std::move(request)),
        codec_(codec),
        phases_(phases),
        report_(report),
        transport_(pool.Connect()),
        deadline_(transport_->Now() + control.timeout),
        roster_(pool, settings.worker_timeout),
        decoder_(codec, phases) {
    request_.make_room_for_codes = [this](uint64_t bytes) { return MakeRoomForCodes(bytes); };
  }

  const Roster& roster() const { return roster_; }

  absl::Status Run(const ProductShape& shape) {
    return RunInterruptibly([this] { return Poll(0); }, [&] { return RunTiles(shape); });
  }

 private:
  absl::Status RunTiles(const ProductShape& shape) {
    SDMM_RETURN_IF_ERROR(Replan());
    ReportPrediction(plan_.cost, *report_.mutable_predicted());
    if (shape.rows > 0 && shape.inner > 0 && shape.cols > 0)
      remaining_ = {{.rows = shape.rows, .cols = shape.cols}};
    for (size_t setbacks = 0; !remaining_.empty();) {
      const Tile tile = CutTile();
      const absl::Status status = RunTile(tile);
      if (!absl::IsAborted(status)) {
        SDMM_RETURN_IF_ERROR(status);
        entries_done_ += static_cast<double>(tile.rows * tile.cols);
        setbacks = 0;
        continue;
      }
      // Each setback costs some worker one of its few chances, unless new ones keep appearing.
      if (++setbacks > (kFaultPolicy.most_failures + 1) * roster_.known().size()) {
        return absl::UnavailableError(
            absl::StrCat(setbacks, " rounds in a row have failed as workers came and went.",
                         roster_.Troubles()));
      }
      remaining_.push_back(tile);
      SDMM_RETURN_IF_ERROR(Replan());
    }
    decoder_.Wait();
    return absl::OkStatus();
  }

  absl::Status MakeRoomForCodes(uint64_t bytes) {
    if (bytes <= room_for_codes_) return absl::OkStatus();
    SDMM_RETURN_IF_ERROR(control_.reserve(bytes - room_for_codes_));
    room_for_codes_ = bytes;
    return absl::OkStatus();
  }

  // Workers that are already missing count as stragglers.
  absl::StatusOr<Plan> PlanFor(std::span<const WorkerInfo> workers, int missing) const {
    PlanRequest request = request_;
    request.least_stragglers =
        report_.rounds() > 0 ? 0 : std::max(0, request.least_stragglers - missing);
    if (request.bandwidth == 0) request.bandwidth = pool_.Bandwidth();
    return MakePlan(request, workers);
  }

  // False if the pool would be too small even with every listed worker up.
  bool WorkersMayTurnUp() const {
    const std::vector<WorkerInfo>& known = roster_.known();
    PlanRequest request = request_;
    request.least_stragglers = 0;
    return std::ranges::any_of(known, &WorkerInfo::unresolved) ||
           FewestWorkersAtBest(request).value_or(0) <= std::ssize(known);
  }

  absl::Status Replan() {
    const auto timer = phases_.Time(Phase::kPlan);
    roster_.Update();
    absl::StatusOr<Plan> plan = PlanFor(roster_.usable(), roster_.missing());
    if (absl::IsFailedPrecondition(plan.status())) {
      roster_.Forgive(transport_->Now());
      // The pool's view may be a few seconds old.
      pool_.Refresh(0, WorkersMayTurnUp() ? settings_.worker_timeout : kFaultPolicy.refresh_grace);
      roster_.Update();
      plan = PlanFor(roster_.usable(), roster_.missing());
    }
    if (absl::IsFailedPrecondition(plan.status())) {
      SDMM_RETURN_IF_ERROR(Poll(0));
      return {roster_.missing() > 0 ? absl::StatusCode::kUnavailable : plan.status().code(),
              absl::StrCat(plan.status().message(), roster_.missing() > 0 ? " Or mend these:" : "",
                           roster_.Troubles())};
    }
    SDMM_ASSIGN_OR_RETURN(plan_, std::move(plan));
    ReportPlan(plan_, report_);
    return absl::OkStatus();
  }

  // Takes a tile from the corner of a remaining rectangle, and leaves the rest for later.
  Tile CutTile() {
    const Tile whole = remaining_.back();
    remaining_.pop_back();
    const size_t rows = std::min(whole.rows, plan_.layout.tile_rows());
    const size_t cols = std::min(whole.cols, plan_.layout.tile_cols());
    if (rows < whole.rows)
      remaining_.push_back({whole.top + rows, whole.left, whole.rows - rows, whole.cols});
    if (cols < whole.cols)
      remaining_.push_back({whole.top, whole.left + cols, rows, whole.cols - cols});
    return {whole.top, whole.left, rows, cols};
  }

  absl::Status RunTile(const Tile& tile) {
    const size_t primes = plan_.codes.size();
    if (plan_.privacy == Privacy::kStatistical) {
      // Its points are secret and serve one round.
      SDMM_ASSIGN_OR_RETURN(
          plan_.codes, MakeCodes(plan_.scheme, static_cast<int>(primes), {plan_.shares, true}));
    }
    for (size_t prime = 0; prime < primes; ++prime) {
      const LinearCode& code = *plan_.codes[prime];
      const double entries =
          static_cast<double>(tile.rows * tile.cols) / static_cast<double>(primes);
      SDMM_ASSIGN_OR_RETURN(
          Replies replies, RunRound(tile, code, [&](double fraction) {
            return Poll(entries_done_ + entries * (static_cast<double>(prime) + fraction));
          }));
      decoder_.Add(tile, code, prime, primes, std::move(replies),
                   prime + 1 < primes || !remaining_.empty());
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Replies> RunRound(const Tile& tile, const LinearCode& code,
                                   const std::function<absl::Status(double)>& poll) {
    SDMM_RETURN_IF_ERROR(poll(0));
    if (report_.rounds() > 0) roster_.Update();
    ReportRound(code, report_);
    SDMM_ASSIGN_OR_RETURN(const auto feed,
                          ShareFeed::Create(code, codec_, plan_.layout, tile, phases_));
    JobCrew crew(pool_, *transport_, {request_.collusion, code.masks(), settings_.worker_timeout},
                 CandidatesFor(feed->shape()));
    const RoundContext context{.pool = pool_,
                               .crew = crew,
                               .roster = roster_,
                               .decoder = decoder_,
                               .phases = phases_,
                               .worker_timeout = settings_.worker_timeout,
                               .predicted_seconds = plan_.cost.seconds() / plan_.cost.rounds,
                               .poll = poll,
                               .can_do_without = [this](const std::set<std::string>& addresses) {
                                 return CanDoWithout(addresses);
                               }};
    return Round(context, code, *feed).Run();
  }

  // The workers that the plan counts on, and then any others that could back them up.
  std::vector<WorkerInfo> CandidatesFor(const ShareShape& shape) const {
    std::vector<WorkerInfo> candidates = WorkersMeeting(plan_.floor, roster_.usable());
    std::ranges::copy_if(roster_.usable(), std::back_inserter(candidates),
                         [&](const WorkerInfo& worker) { return !plan_.floor.IsMetBy(worker); });
    std::erase_if(candidates, [&](const WorkerInfo& worker) { return !worker.Fits(shape); });
    return candidates;
  }

  bool CanDoWithout(const std::set<std::string>& addresses) const {
    Roster trial = roster_;
    trial.Update();
    std::vector<WorkerInfo> others = trial.usable();
    std::erase_if(others, [&](const WorkerInfo& worker) {
      return addresses.contains(worker.identity.address);
    });
    OrderForUse(others);
    return PlanFor(others, 0).ok();
  }

  absl::Status Poll(double entries_done) {
    if (transport_->Now() >= deadline_) {
      return absl::DeadlineExceededError(
          absl::StrCat("the job ran out of time. Raise --timeout.", roster_.Troubles()));
    }
    fraction_ = std::max(
        fraction_, entries_done / static_cast<double>(request_.shape.rows * request_.shape.cols));
    return control_.on_progress(fraction_) ? absl::OkStatus()
                                           : absl::CancelledError("the job was cancelled");
  }

  WorkerPool& pool_;
  const JobSettings& settings_;
  const JobControl& control_;
  PlanRequest request_;
  const Codec& codec_;
  PhaseLog& phases_;
  v1::JobReport& report_;
  const std::unique_ptr<Transport> transport_;
  const double deadline_;
  Roster roster_;
  TileDecoder decoder_;
  Plan plan_;
  std::vector<Tile> remaining_;
  uint64_t room_for_codes_ = kMiB;  // Most codes are far smaller, and come out of the budget.
  double entries_done_ = 0;
  double fraction_ = 0;
};

absl::StatusOr<Matrix> Compute(WorkerPool& pool, const JobSettings& settings, const Matrix& a,
                               const Matrix& b, PlanRequest request, const JobControl& control,
                               PhaseLog& phases, v1::JobReport& report) {
  report.set_collusion(request.collusion);
  SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<Codec> codec, [&] {
    const auto timer = phases.Time(Phase::kResidues);
    return RunInterruptibly(
        [&] {
          return control.on_progress(0) ? absl::OkStatus()
                                        : absl::CancelledError("the job was cancelled");
        },
        [&] { return Codec::Create(a, b, request.numbers); });
  }());
  if (!IsReal(a.type()) && !IsReal(b.type()) && request.numbers.modulus == 0) {
    SDMM_RETURN_IF_ERROR(
        control.reserve(a.rows() * b.cols() * sizeof(uint64_t) * (codec->primes() - 1)));
  }
  // An empty product needs no round, but its options are held to the same terms.
  request.shape = {std::max<size_t>(1, a.rows()), std::max<size_t>(1, a.cols()),
                   std::max<size_t>(1, b.cols())};
  request.primes = codec->primes();
  request.direct_modulus = codec->direct_modulus();
  request.memory_budget = settings.memory_budget;
  {
    Job job(pool, settings, control, std::move(request), *codec, phases, report);
    const absl::Status status = job.Run({a.rows(), a.cols(), b.cols()});
    ReportWorkers(job.roster(), report);
    SDMM_RETURN_IF_ERROR(status);
  }
  const auto timer = phases.Time(Phase::kDecode);
  SDMM_ASSIGN_OR_RETURN(Codec::Result result, codec->Finish());
  report.set_error_bound(result.error_bound);
  for (const std::string& warning : result.warnings) report.add_warnings(warning);
  return std::move(result.product);
}

}  // namespace

absl::StatusOr<Matrix> RunJob(WorkerPool& pool, const JobSettings& settings, const Matrix& a,
                              const Matrix& b, PlanRequest request, const JobControl& control,
                              v1::JobReport& report) {
  const double start = SteadySeconds();
  PhaseLog phases;
  absl::StatusOr<Matrix> product =
      Compute(pool, settings, a, b, std::move(request), control, phases, report);
  ReportPhases(phases, report);
  report.set_seconds(SteadySeconds() - start);
  return product;
}

}  // namespace sdmm
