#include "coordinator/dispatch/dispatcher.h"

#include <algorithm>
#include <functional>

#include "absl/cleanup/cleanup.h"
#include "common/base/check.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "coordinator/dispatch/job_report.h"

namespace sdmm {

// The state of one task.
class Dispatcher::Execution {
 public:
  Execution(Dispatcher& dispatcher, const Task& task)
      : dispatcher_(dispatcher),
        roster_(dispatcher.roster_),
        task_(task),
        decoder_(task.assembler, dispatcher.settings_.coding_threads, task.phases) {
    // Every plan that is made during the task draws on its memory, whoever asks for it.
    dispatcher_.request_.make_room_for_codes = [this](uint64_t bytes) {
      return MakeRoomForCodes(bytes);
    };
  }
  ~Execution() { dispatcher_.request_.make_room_for_codes = PlanRequest().make_room_for_codes; }

  absl::Status RunTiles() {
    if (dispatcher_.NeedsPlan()) {
      SDMM_RETURN_IF_ERROR(Replan());
    }
    ReportPlan(dispatcher_.plan(), task_.report);
    const auto [rows, inner, cols] = task_.shape;
    if (rows > 0 && inner > 0 && cols > 0) remaining_ = {{.rows = rows, .cols = cols}};
    while (!remaining_.empty()) {
      const Tile tile = CutTile();
      const absl::Status status = RunTile(tile);
      if (!absl::IsAborted(status)) {
        SDMM_RETURN_IF_ERROR(status);
        entries_done_ += static_cast<double>(tile.rows * tile.cols);
        const bool was_cautious = WantsSteadyWorkers();
        fresh_starts_ = discards_ = 0;
        has_primes_ = false;
        if (was_cautious && !remaining_.empty()) {
          SDMM_RETURN_IF_ERROR(ChangePlan());
        }
        continue;
      }
      // Each setback costs some worker one of its few chances, unless new ones keep appearing or
      // plans keep changing.
      const size_t failed_rounds = std::max(++setbacks_, fresh_starts_);
      if (failed_rounds > (kFaultPolicy.most_failures + 1) * roster_.known().size()) {
        return absl::UnavailableError(absl::StrCat(
            failed_rounds,
            " rounds have failed as workers came and went, and the job got no further.",
            roster_.Troubles()));
      }
      remaining_.push_back(tile);
      if (dispatcher_.Mend()) continue;
      SDMM_RETURN_IF_ERROR(ChangePlan());
    }
    decoder_.Wait();
    return absl::OkStatus();
  }

  absl::Status Poll(double entries_done) {
    const auto entries = static_cast<double>(task_.shape.rows * task_.shape.cols);
    if (entries > 0) fraction_ = std::max(fraction_, entries_done / entries);
    return dispatcher_.CheckControl(task_.control, task_.deadline, fraction_);
  }

 private:
  absl::Status MakeRoomForCodes(uint64_t bytes) {
    if (bytes <= room_for_codes_) return absl::OkStatus();
    SDMM_RETURN_IF_ERROR(task_.control.reserve(bytes - room_for_codes_));
    room_for_codes_ = bytes;
    return absl::OkStatus();
  }

  // False if the pool would be too small even with every listed worker up.
  bool WorkersMayTurnUp() {
    const std::vector<WorkerInfo>& known = roster_.known();
    if (std::ranges::any_of(known, &WorkerInfo::unresolved)) return true;
    // Workers that stay away count as stragglers, so those need only places in the list, and not
    // domains of their own.
    const std::vector<WorkerInfo> pool = PoolAtBest(known);
    const int still_missing =
        std::max(0, roster_.missing() - 1);  // At most, once any has returned.
    return FewestWorkersAtBest(dispatcher_.RequestNow(0), pool.size()).value_or(0) <=
               std::ssize(pool) &&
           dispatcher_.MightPlan(dispatcher_.RequestNow(still_missing), pool);
  }

  // The pool's view may be a few seconds old. Only news that could end a shortage is worth a long
  // wait: that of missing workers, or that a closed hold has freed the others' room.
  void RefreshAfter(const absl::Status& refusal) {
    WorkerPool& pool = dispatcher_.pool_;
    const double timeout = dispatcher_.settings_.worker_timeout;
    if (IsShortage(refusal) && WorkersMayTurnUp()) return pool.Refresh(0, timeout);
    if (IsShortage(refusal) && absl::IsResourceExhausted(refusal))
      return pool.Refresh(roster_.missing(), timeout);
    pool.Refresh(0, kFaultPolicy.refresh_grace);
  }

  // A pool that has served a round has lost workers since, even if they are no longer listed.
  absl::Status WithMissingWorkers(const absl::Status& shortage) {
    const bool has_served = dispatcher_.any_round_;
    const bool may_mend = roster_.missing() > 0 && (has_served || WorkersMayTurnUp());
    const bool is_outage = has_served || (may_mend && absl::IsFailedPrecondition(shortage));
    return {
        is_outage ? absl::StatusCode::kUnavailable : shortage.code(),
        absl::StrCat(shortage.message(), may_mend ? " Or mend these:" : "", roster_.Troubles())};
  }

  // Plans for workers that come and go differ, and each may throw away a tile's finished primes.
  bool WantsSteadyWorkers() const { return discards_ >= kFaultPolicy.most_discards; }

  absl::Status ChangePlan() {
    decoder_.FreeBuffers();  // The new plan has the whole budget.
    SDMM_RETURN_IF_ERROR(Replan());
    ReportPlan(dispatcher_.plan(), task_.report);
    return absl::OkStatus();
  }

  absl::Status Replan() {
    const auto timer = task_.phases.Time(Phase::kPlan);
    const auto adopt = [&] {
      roster_.Update();
      const PlanRequest request = dispatcher_.RequestNow(roster_.missing());
      if (!WantsSteadyWorkers()) return dispatcher_.Adopt(request, roster_.usable());
      return dispatcher_.Adopt(
          request, roster_.Steadiest(std::bind_front(&Dispatcher::CanPlan, &dispatcher_, request)));
    };
    // Other workers may allow another scheme even where this one was refused for its own sake.
    const auto is_refusal = [](const absl::Status& status) {
      return absl::IsFailedPrecondition(status) || absl::IsResourceExhausted(status);
    };
    absl::Status status = adopt();
    if (is_refusal(status)) {
      // A spare has no reply used, so its failures add up though they are hours apart.
      if (std::exchange(has_progressed_, false)) roster_.ForgetFailures();
      roster_.Forgive(dispatcher_.Now());
      RefreshAfter(status);
      status = adopt();
    }
    // A worker that was silent a moment ago may only have paused. Trying costs a timeout at most.
    if (IsShortage(status) && !std::exchange(has_forgiven_early_, true)) {
      roster_.Forgive(dispatcher_.Now() + dispatcher_.settings_.worker_timeout);
      status = adopt();
    }
    // Slow workers come last, and no more of them than it takes.
    while (is_refusal(status) && roster_.TakeBackLeastSlow()) status = adopt();
    if (IsShortage(status)) {
      SDMM_RETURN_IF_ERROR(Poll(0));
      return WithMissingWorkers(status);
    }
    SDMM_RETURN_IF_ERROR(status);
    SDMM_CHECK(dispatcher_.plan().scheme.public_factor() == dispatcher_.request_.public_factor);
    return absl::OkStatus();
  }

  // Takes a tile from the corner of a remaining rectangle, and leaves the rest for later.
  Tile CutTile() {
    const Layout& layout = dispatcher_.plan().layout;
    const Tile whole = remaining_.back();
    remaining_.pop_back();
    const size_t rows = std::min(whole.rows, layout.tile_rows());
    const size_t cols = std::min(whole.cols, layout.tile_cols());
    // What lies under a tile on the diagonal of a Gram product mirrors what lies beside it.
    const size_t mirrored = layout.gram && whole.is_on_diagonal() ? cols : 0;
    entries_done_ += static_cast<double>((whole.rows - rows) * mirrored);
    if (rows < whole.rows)
      remaining_.push_back(
          {whole.top + rows, whole.left + mirrored, whole.rows - rows, whole.cols - mirrored});
    if (cols < whole.cols)
      remaining_.push_back({whole.top, whole.left + cols, rows, whole.cols - cols});
    return {whole.top, whole.left, rows, cols};
  }

  absl::Status RunTile(const Tile& tile) {
    SDMM_RETURN_IF_ERROR(dispatcher_.BeginTile());
    const Plan& plan = dispatcher_.plan();
    const size_t primes_done = setbacks_ > 0 ? decoder_.Resume(tile, plan) : 0;
    if (primes_done == 0) {
      tile_started_at_ = dispatcher_.Now();
      fresh_starts_ += setbacks_ > 0 ? 1 : 0;
      discards_ += std::exchange(has_primes_, false) ? 1 : 0;
    }
    const size_t primes = plan.codes.size();
    const double entries = static_cast<double>(tile.rows * tile.cols) / static_cast<double>(primes);
    const size_t together = dispatcher_.PrimesInRound();
    for (size_t first = primes_done; first < primes; first += together) {
      SDMM_ASSIGN_OR_RETURN(
          std::vector<Replies> replies, RunRound(tile, first, together, [&](double fraction) {
            return Poll(entries_done_ + entries * (static_cast<double>(first) +
                                                   fraction * static_cast<double>(together)));
          }));
      const bool more_rounds = first + together < primes || !remaining_.empty();
      decoder_.Add(tile, plan, first, std::move(replies), more_rounds);
      setbacks_ = 0;
      has_progressed_ = has_primes_ = true;
      has_forgiven_early_ = false;
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<Replies>> RunRound(const Tile& tile, size_t first_prime, size_t primes,
                                                const std::function<absl::Status(double)>& poll) {
    SDMM_RETURN_IF_ERROR(poll(0));
    const Plan& plan = dispatcher_.plan();
    Factors factors = task_.factors;
    if (plan.layout.SharesOf(tile).gram) factors.a = nullptr;
    std::vector<std::unique_ptr<ShareFeed>> feeds;
    for (const auto& code : std::span(plan.codes).subspan(first_prime, primes)) {
      ReportRound(*code, task_.report);
      SDMM_ASSIGN_OR_RETURN(feeds.emplace_back(),
                            ShareFeed::Create(*code, factors, plan.layout, tile,
                                              dispatcher_.settings_.coding_threads, task_.phases));
    }
    SDMM_ASSIGN_OR_RETURN(Crew* const crew,
                          dispatcher_.CrewFor(first_prime, feeds.front()->shape()));
    const absl::Cleanup end_round = [this] { dispatcher_.EndRound(); };
    dispatcher_.any_round_ = true;
    const double seconds_left = std::max(
        0.0, std::min(task_.deadline - dispatcher_.Now(), task_.control.caller_seconds_left()));
    const auto can_plan_on = [this](std::span<const WorkerInfo> workers) {
      return dispatcher_.CanPlan(dispatcher_.RequestNow(0), workers);
    };
    const RoundContext context{
        .pool = dispatcher_.pool_,
        .crew = *crew,
        .roster = roster_,
        .delays = dispatcher_.delays_,
        .decoder = decoder_,
        .phases = task_.phases,
        .reply_threads = ReplyThreads(feeds.front()->shape(), plan.layout),
        .terms = {dispatcher_.settings_.worker_timeout, seconds_left,
                  dispatcher_.Now() - tile_started_at_,
                  (plan.codes.size() - first_prime) / primes - 1, can_plan_on},
        .predicted_seconds = plan.cost.seconds() / plan.cost.rounds,
        .tick = Tick(seconds_left),
        .poll = poll};
    return Round(context, feeds).Run();
  }

  // A held product with a vector spends most of its time waiting, so its ticks are a noticeable
  // part of its cost. They are long unless someone watches its progress, or its limits are short.
  double Tick(double seconds_left) const {
    constexpr double kTicksInALimit = 8;
    const double usual = task_.control.is_watched
                             ? kFaultPolicy.tick
                             : std::clamp(dispatcher_.settings_.worker_timeout / kTicksInALimit,
                                          kFaultPolicy.tick, kFaultPolicy.longest_tick);
    return std::clamp(seconds_left / kTicksInALimit, kFaultPolicy.shortest_tick, usual);
  }

  // The chunks that gather for them take the room of a call's queue, which is empty by then.
  size_t ReplyThreads(const ShareShape& shape, const Layout& layout) const {
    constexpr uint64_t kBytesForEach =
        ReplyIntake::kChunksForEachThread * kReplyChunkResidues * sizeof(uint64_t);
    return std::clamp<size_t>(
        layout.queue_bytes / kBytesForEach, 1,
        ThreadsForPass(shape.reply_residues(), dispatcher_.settings_.coding_threads));
  }

  Dispatcher& dispatcher_;
  Roster& roster_;
  const Task& task_;
  TileDecoder decoder_;
  std::vector<Tile> remaining_;
  uint64_t room_for_codes_ = kMiB;   // Most codes are far smaller, and come out of the budget.
  size_t setbacks_ = 0;              // Rounds that have failed since one was finished.
  size_t fresh_starts_ = 0;          // Times that a tile was begun again since one was finished.
  size_t discards_ = 0;              // Those of them that threw finished primes away.
  bool has_primes_ = false;          // The present tile has finished some.
  bool has_forgiven_early_ = false;  // Since a round was finished.
  bool has_progressed_ = false;      // A round was finished since failures were last forgotten.
  double tile_started_at_ = 0;
  double entries_done_ = 0;
  double fraction_ = 0;
};

Dispatcher::Dispatcher(WorkerPool& pool, const JobSettings& settings, PlanRequest request)
    : pool_(pool),
      settings_(settings),
      request_(std::move(request)),
      transport_(pool.Connect()),
      roster_(pool, settings.worker_timeout) {
  request_.memory_budget = settings.memory_budget;
  request_.numbers.threads = settings.coding_threads;
}

// Workers that are already missing count as stragglers, and so do all that fail later.
PlanRequest Dispatcher::RequestNow(int missing) const {
  PlanRequest request = request_;
  request.least_stragglers = any_round_ ? 0 : std::max(0, request.least_stragglers - missing);
  if (request.bandwidth == 0) request.bandwidth = pool_.Bandwidth();
  return request;
}

absl::Status Dispatcher::CheckControl(const JobControl& control, double deadline, double fraction) {
  if (Now() >= deadline) {
    return absl::DeadlineExceededError(
        absl::StrCat("the job ran out of time. Raise --timeout.", roster_.Troubles()));
  }
  return control.on_progress(fraction) ? absl::OkStatus()
                                       : absl::CancelledError("the job was cancelled");
}

absl::Status Dispatcher::Run(const Task& task) {
  task.report.set_collusion(request_.collusion);
  Execution execution(*this, task);
  const absl::Status status =
      RunInterruptibly([&] { return execution.Poll(0); }, [&] { return execution.RunTiles(); });
  ReportWorkers(roster_, task.report);
  return status;
}

}  // namespace sdmm
