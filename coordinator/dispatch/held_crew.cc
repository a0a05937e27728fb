#include "coordinator/dispatch/held_crew.h"

#include <algorithm>
#include <utility>

#include "common/base/check.h"
#include "common/base/status.h"

namespace sdmm {

namespace {

using EventKind = CallEvent::Kind;

}  // namespace

HeldCrew::HeldCrew(WorkerPool& pool, Transport& transport, Roster& roster, const CallTerms& terms,
                   HoldPlan plan)
    : transport_(transport),
      roster_(roster),
      plan_(std::move(plan)),
      worker_timeout_(terms.worker_timeout),
      calls_(pool, transport, CallKind::kHold, terms) {}

absl::StatusOr<std::unique_ptr<HeldCrew>> HeldCrew::Create(WorkerPool& pool, Transport& transport,
                                                           Roster& roster, const CallTerms& terms,
                                                           HoldPlan plan,
                                                           const Factors::Reader& matrix,
                                                           int coding_threads, PhaseLog& phases) {
  std::unique_ptr<HeldCrew> crew(new HeldCrew(pool, transport, roster, terms, std::move(plan)));
  const HoldPlan& own = crew->plan_;
  const Tile whole{.rows = own.sharing.tile_rows(), .cols = 1};
  for (const auto& code : own.direct().codes) {
    Layer& layer = crew->layers_.emplace_back();
    SDMM_ASSIGN_OR_RETURN(layer.feed, ShareFeed::Create(*code, {.a = matrix}, own.sharing, whole,
                                                        coding_threads, phases));
    SDMM_ASSIGN_OR_RETURN(layer.check_vectors[0],
                          DrawCheckVectors(code->modulus(), own.shape.rows));
    SDMM_ASSIGN_OR_RETURN(layer.check_vectors[1],
                          DrawCheckVectors(code->modulus(), own.shape.cols));
    layer.images.resize(code->shares());
  }
  return crew;
}

// Nothing if the ledger will not let the worker have the share.
std::optional<CallId> HeldCrew::Seat(const WorkerInfo& worker, int share) {
  const std::optional<CallId> id = calls_.Open(worker, share);
  if (!id) return std::nullopt;
  Holder& holder = holders_.emplace(*id, Holder{worker, share, Now(), Now()}).first->second;
  // The next layer is queued ahead, so that holders go on to it together and share its encoding.
  for (size_t prime = 0; prime < std::min<size_t>(2, layers_.size()); ++prime)
    QueueLayer(holder, prime);
  const double residues = static_cast<double>(plan_.shape.rows * plan_.shape.cols) *
                          static_cast<double>(layers_.size());
  calls_.Watch(*id, {.bytes_sent = residues * ModulusOf(0).bits() / 8});
  return id;
}

void HeldCrew::QueueLayer(Holder& holder, size_t prime) {
  Layer& layer = layers_[prime];
  auto images = std::make_unique<ImageMaker>(ModulusOf(prime), layer.check_vectors);
  std::shared_ptr<ShareFeed::Outbox> outbox = layer.feed->Add(holder.share, *images);
  holder.fillings.push_back({prime, std::move(images), std::move(outbox)});
}

// Sends the next message of the holder's share.
absl::Status HeldCrew::Fill(CallId id) {
  Holder& holder = holders_.at(id);
  Filling& filling = holder.fillings.front();
  const size_t prime = filling.prime;
  ShareMessage message;
  if (prime == 0 && filling.outbox->residues_taken == 0) {
    ShareMessage::Hold& hold = message.hold.emplace(ShareMessage::Hold{plan_.shape});
    hold.heartbeat_seconds = worker_timeout_ / kFaultPolicy.heartbeats_per_timeout;
    for (const auto& code : plan_.direct().codes) hold.moduli.push_back(code->modulus().value());
  }
  SDMM_RETURN_IF_ERROR(layers_[prime].feed->Pour(*filling.outbox, message));
  if (filling.outbox->drained()) {
    std::optional<VectorsBySide>& images = layers_[prime].images[holder.share];
    if (!images) images = filling.images->TakeImages();
    holder.fillings.pop_front();
    if (prime + 2 < layers_.size()) QueueLayer(holder, prime + 2);
  }
  holder.may_send = false;
  calls_.Send(id, std::move(message));
  return absl::OkStatus();
}

void HeldCrew::BeginRound(bool transposed, size_t cols) {
  for (auto next = holders_.begin(); next != holders_.end();) {
    if (const auto& [id, holder] = *next++; holder.down_since) DropIfGone(id);
  }
  DismissNeedless();
  round_ = {round_.number + 1, transposed, cols};
}

std::optional<Crew::Engagement> HeldCrew::Engage(int share, const Workload& workload) {
  ReviewIfDue();
  std::optional<CallId> chosen;
  bool is_staffed = false;
  for (const auto& [id, holder] : holders_) {
    if (holder.share != share) continue;
    is_staffed = true;
    if (holder.last_round == round_.number) continue;
    if (!chosen || Outranks(holder, holders_.at(*chosen))) chosen = id;
  }
  if (!chosen) chosen = Recruit(share, is_staffed ? Need::kBackup : Need::kVacancy);
  if (!chosen) return std::nullopt;

  Holder& holder = holders_.at(*chosen);
  holder.last_round = round_.number;
  holder.wanted_at = Now();
  holder.engagement = workload;
  Settle(*chosen);
  Engagement engagement{
      .call = *chosen, .worker = holder.worker, .head_start = HeadStartOf(holder)};
  for (const Layer& layer : layers_) {
    engagement.checks.push_back(
        std::make_unique<HeldCheck>(layer.feed->code().modulus(), layer.check_vectors,
                                    layer.images[share], round_.transposed, round_.cols));
  }
  return engagement;
}

// Time spent on an earlier factor counts against a holder, and so does a fill that takes far longer
// than usual. Otherwise products with a short timeout would each end before they had called a
// backup.
double HeldCrew::HeadStartOf(const Holder& holder) {
  if (holder.stored) return holder.started_at.value_or(Now()) - Now();
  if (usual_fill_ == 0) return 0;
  return holder.called_at + kFaultPolicy.overdue_factor * usual_fill_ - Now();
}

// A holder that has nothing left to do starts on the round that waits for it, or rests.
void HeldCrew::Settle(CallId id) {
  Holder& holder = holders_.at(id);
  if (holder.started || !holder.IsIdle()) return;
  if (!holder.engagement && std::exchange(holder.mid_factor, false)) {
    holder.may_send = false;
    return calls_.Send(id, {.factor = ShareMessage::Factor{}});
  }
  if (!holder.engagement) return calls_.Rest(id);
  holder.started = true;
  holder.started_at = Now();
  calls_.Watch(id, *holder.engagement);
  starting_.push_back(id);
}

void HeldCrew::Send(CallId call, ShareMessage message) {
  Holder& holder = holders_.at(call);
  SDMM_CHECK(holder.started && holder.may_send);
  holder.may_send = false;
  holder.mid_factor = !message.last;
  if (std::exchange(message.header, std::nullopt))
    message.factor = ShareMessage::Factor{round_.transposed, round_.cols};
  if (std::exchange(message.last, false)) {
    holder.last_sent = round_.number;
    holder.residues_owed =
        layers_.size() * (round_.transposed ? plan_.shape.cols : plan_.shape.rows) * round_.cols;
  }
  calls_.Send(call, std::move(message));
}

void HeldCrew::Release(CallId call) {
  Holder& holder = holders_.at(call);
  if (holder.last_sent == round_.number && holder.residues_owed == 0)
    holder.last_answered = round_.number;
  holder.engagement.reset();
  holder.started = false;
  std::erase(starting_, call);
  Settle(call);
}

void HeldCrew::Dismiss(CallId call) {
  calls_.Close(call);
  holders_.erase(call);
  std::erase(starting_, call);
  next_review_ = 0;
}

// A round that waits for the holder deals with its failure.
std::optional<CallEvent> HeldCrew::Fail(CallEvent event) {
  const Holder& holder = holders_.at(event.call);
  if (holder.engagement) return event;
  if (event.kind == EventKind::kMalformed || event.status.ok()) {
    roster_.Drop(holder.worker, Outcome::kWrong, OutOfTurn(), Now());
  } else {
    roster_.Drop(holder.worker, Outcome::kFailed, event.status, Now());
  }
  Dismiss(event.call);
  roster_.Update();
  return std::nullopt;
}

std::optional<CallEvent> HeldCrew::Handle(CallEvent event) {
  const CallId id = event.call;
  Holder& holder = holders_.at(id);
  const CallEvent out_of_turn{.call = id, .kind = EventKind::kMalformed};
  switch (event.kind) {
    case EventKind::kGreeted:
    case EventKind::kSent:
      holder.may_send = true;
      if (holder.fillings.empty()) break;
      if (const absl::Status status = Fill(id); !status.ok())
        return Fail({.call = id, .kind = EventKind::kEnded, .status = status});
      break;
    case EventKind::kStored:
      if (holder.stored || !holder.fillings.empty()) return Fail(out_of_turn);
      holder.stored = true;
      if (++fills_ <= plan_.direct().scheme.threshold)
        usual_fill_ = std::max(usual_fill_, Now() - holder.called_at);
      break;
    case EventKind::kChunk:
      // A reply that its round did not wait for is counted and thrown away.
      if (!holder.started && (event.chunk.count == 0 || event.chunk.count > holder.residues_owed))
        return Fail(out_of_turn);
      holder.residues_owed -= std::min<uint64_t>(holder.residues_owed, event.chunk.count);
      break;
    case EventKind::kAlive:
      break;
    case EventKind::kMalformed:
    case EventKind::kEnded:
      return Fail(std::move(event));
  }
  if (holder.started) return event;
  Settle(id);
  if (holder.engagement) return CallEvent{.call = id, .kind = EventKind::kAlive};
  return std::nullopt;
}

std::optional<CallEvent> HeldCrew::Next(double wait_seconds) {
  if (!starting_.empty()) {
    const CallId id = starting_.front();
    starting_.pop_front();
    return CallEvent{.call = id, .kind = EventKind::kGreeted};
  }
  ReviewIfDue();
  std::optional<CallEvent> event = calls_.Next(wait_seconds);
  return event ? Handle(*std::move(event)) : std::nullopt;
}

void HeldCrew::Tend(double seconds) {
  const double end = Now() + seconds;
  do {
    ReviewIfDue();
    const double wait = std::clamp(end - Now(), 0.0, kFaultPolicy.tick);
    std::optional<CallEvent> event = calls_.Next(IsFilling() ? wait : 0);
    if (!event && !IsFilling()) return;
    if (event) Handle(*std::move(event));
  } while (Now() < end);
}

}  // namespace sdmm
