#include "coordinator/dispatch/round.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include "common/base/check.h"
#include "common/base/status.h"

namespace sdmm {
namespace {

Workload WorkloadOf(std::span<const std::unique_ptr<ShareFeed>> feeds, double predicted_seconds) {
  Workload workload{.predicted_seconds = predicted_seconds};
  for (const auto& feed : feeds) {
    const ShareShape& shape = feed->shape();
    const double residue_bytes = feed->code().modulus().bits() / 8.0;
    const auto reply = static_cast<double>(shape.reply_residues());
    workload.bytes_sent += static_cast<double>(feed->residues_per_share()) * residue_bytes;
    workload.bytes_received += reply * residue_bytes;
    workload.multiply_adds += reply * static_cast<double>(shape.inner);
  }
  return workload;
}

}  // namespace

Round::Round(const RoundContext& context, std::span<const std::unique_ptr<ShareFeed>> feeds)
    : context_(context),
      feeds_(feeds),
      shape_(feeds.front()->shape()),
      shares_(feeds.front()->code().shares()),
      workload_(WorkloadOf(feeds, context.predicted_seconds)),
      reply_team_(context.reply_threads),
      clock_(context.crew.Now(), context.tick),
      needed_(feeds.front()->code().threshold()),
      laggards_(context.crew, context.roster, context.delays, context.terms) {}

Round::~Round() {
  for (const auto& [id, call] : open_) context_.crew.Release(id);
}

absl::StatusOr<std::vector<Replies>> Round::Run() {
  Crew& crew = context_.crew;
  for (int share = 0; share < shares_; ++share) Assign(share);
  while (decoders_.empty()) {
    if (std::exchange(calls_changed_, false)) {
      SDMM_RETURN_IF_ERROR(Replenish());
    }
    std::optional<CallEvent> event = [&] {
      const auto timer = context_.phases.Time(Phase::kWait);
      return crew.Next(clock_.SecondsToNext(crew.Now()));
    }();
    elapsed_ = clock_.Elapsed(crew.Now());
    if (event) {
      SDMM_RETURN_IF_ERROR(Handle(*std::move(event)));
    }
    if (clock_.Tick(crew.Now()) && decoders_.empty()) {
      SDMM_RETURN_IF_ERROR(Tick());
    }
  }
  return Finish();
}

std::vector<TimedWorker> Round::OpenCalls(std::optional<int> share) const {
  std::vector<TimedWorker> calls;
  for (const auto& [id, call] : open_) {
    if (share.value_or(call.share) == call.share) calls.push_back(Timed(call));
  }
  return calls;
}

bool Round::Assign(int share) {
  if (std::ssize(open_) + std::ssize(accepted_) >= MostCalls(shares_)) return false;
  std::optional<Crew::Engagement> engaged = context_.crew.Engage(share, workload_);
  if (!engaged) return false;
  SDMM_CHECK(engaged->checks.size() == feeds_.size());
  Call call{std::move(engaged->worker), share, elapsed_ + engaged->head_start, elapsed_};
  for (size_t prime = 0; prime < feeds_.size(); ++prime) {
    Exchange& exchange = call.exchanges.emplace_back(Exchange{std::move(engaged->checks[prime])});
    exchange.outbox = feeds_[prime]->Add(share, *exchange.check);
  }
  open_.emplace(engaged->call, std::move(call));
  return true;
}

// Whether the call is worth a backup: it is far behind those that have finished, or it is silent. A
// slow link may explain either, so the call itself goes on.
bool Round::Overdue(const Call& call) const {
  return elapsed_ - call.heard_at > context_.terms.worker_timeout ||
         laggards_.IsOverdue(Timed(call).seconds);
}

// Sends backups until enough shares are in good hands.
absl::Status Round::Replenish() {
  enum Prospect { kNone, kOverdue, kGood };
  std::vector<Prospect> prospects(shares_, kNone);
  for (const auto& [id, call] : open_) {
    prospects[call.share] = std::max(prospects[call.share], Overdue(call) ? kOverdue : kGood);
  }
  for (const auto& [share, call] : accepted_) prospects[share] = kGood;
  const auto count = [&](Prospect prospect) {
    return static_cast<size_t>(std::count(prospects.begin(), prospects.end(), prospect));
  };
  size_t good = count(kGood);
  for (const Prospect worst : {kNone, kOverdue}) {
    for (int share = 0; share < shares_ && good < needed_; ++share) {
      if (prospects[share] != worst || !Assign(share)) continue;
      prospects[share] = kGood;
      ++good;
    }
  }
  if (good + count(kOverdue) >= needed_) return absl::OkStatus();
  return absl::AbortedError("too few workers remain for this round");
}

absl::Status Round::Handle(CallEvent event) {
  Call& call = open_.at(event.call);
  call.heard_at = elapsed_;
  switch (event.kind) {
    case CallEvent::Kind::kGreeted:
      call.greeted_at = elapsed_;
      call.started_at = std::min(call.started_at, elapsed_);
      return SendNext(event.call);
    case CallEvent::Kind::kSent:
      return SendNext(event.call);
    case CallEvent::Kind::kAlive:
      break;
    case CallEvent::Kind::kChunk:
      if (const absl::Status fault = Receive(call, std::move(event.chunk)); !fault.ok()) {
        Drop(event.call, Outcome::kWrong, fault);
      } else if (call.received == feeds_.size() * shape_.reply_residues()) {
        Accept(event.call);
      }
      break;
    case CallEvent::Kind::kStored:
    case CallEvent::Kind::kMalformed:
      Drop(event.call, Outcome::kWrong, OutOfTurn());
      break;
    case CallEvent::Kind::kEnded:
      if (event.status.ok()) {
        Drop(event.call, Outcome::kWrong,
             InvalidArgument("ended its reply after ", call.received, " residues"));
      } else {
        Drop(event.call, Outcome::kFailed, event.status);
      }
      break;
  }
  return absl::OkStatus();
}

// A message goes on from one prime to the next, so small shares travel together.
absl::Status Round::SendNext(CallId id) {
  Call& call = open_.at(id);
  if (call.HasItsShares()) return absl::OkStatus();
  ShareMessage message;
  if (call.exchanges.front().outbox->residues_taken == 0) {
    message.header = shape_;
    message.modulus = feeds_.front()->code().modulus().value();
  }
  for (; !call.HasItsShares(); ++call.primes_sent) {
    ShareFeed::Outbox& outbox = *call.exchanges[call.primes_sent].outbox;
    SDMM_RETURN_IF_ERROR(feeds_[call.primes_sent]->Pour(outbox, message));
    if (!outbox.drained()) break;
  }
  message.last = call.HasItsShares();
  const auto timer = context_.phases.Time(Phase::kSend);
  context_.crew.Send(id, std::move(message));
  return absl::OkStatus();
}

// Between one worker's reply and the next one's the link may be idle, which says nothing of its
// rate.
void Round::TimeArrival(const Call& call, const Chunk& chunk) {
  const double now = context_.crew.Now();
  if (call.received > 0) {
    reply_bytes_ += static_cast<double>(chunk.packed.size());
    reply_seconds_ += now - last_chunk_time_;
  }
  last_chunk_time_ = now;
}

absl::Status Round::Receive(Call& call, Chunk chunk) {
  if (!call.HasItsShares()) return InvalidArgument("replied before it had its shares");
  TimeArrival(call, chunk);
  context_.phases[Phase::kWait].bytes += chunk.packed.size();
  const auto timer = context_.phases.Time(Phase::kCheck, chunk.count * sizeof(uint64_t));

  const size_t per_prime = shape_.reply_residues();
  for (size_t prime = call.received / per_prime; prime + 1 < feeds_.size(); ++prime) {
    const size_t missing = (prime + 1) * per_prime - call.received;
    SDMM_RETURN_IF_ERROR(
        ReceiveModulo(prime, call, TakeFront(feeds_[prime]->code().modulus(), missing, chunk)));
    if (chunk.count == 0) return absl::OkStatus();
  }
  return ReceiveModulo(feeds_.size() - 1, call, std::move(chunk));
}

absl::Status Round::ReceiveModulo(size_t prime, Call& call, Chunk chunk) {
  Exchange& exchange = call.exchanges[prime];
  if (!exchange.intake) {
    exchange.intake =
        std::make_unique<ReplyIntake>(feeds_[prime]->code().modulus(), shape_, call.received,
                                      *exchange.check, context_.decoder.TakeBuffer());
  }
  call.received += chunk.count;
  return exchange.intake->Add(std::move(chunk), reply_team_);
}

void Round::Accept(CallId id) {
  context_.crew.Release(id);
  Call call = std::move(open_.extract(id).mapped());
  for (Exchange& exchange : call.exchanges) {
    exchange.reply = std::exchange(exchange.intake, nullptr)->TakeReply();
    exchange.outbox.reset();
    exchange.check.reset();
  }
  const int share = arrival_order_.emplace_back(call.share);
  const Call& kept = accepted_.emplace(share, std::move(call)).first->second;
  laggards_.NoteReply(Timed(kept), OpenCalls(share), elapsed_);
  for (auto next = open_.begin(); next != open_.end();) {
    const auto rival = next++;
    if (rival->second.share != share) continue;
    context_.crew.Release(rival->first);
    context_.roster.Record(rival->second.worker, Outcome::kLate);
    rival->second.exchanges.clear();
    outrun_.insert(open_.extract(rival));
  }
  calls_changed_ = true;  // The others may now be overdue.
  if (accepted_.size() < needed_) return;
  for (const auto& feed : feeds_) {
    std::optional<Decoder> decoder = feed->code().DecoderFor(arrival_order_);
    if (!decoder) {
      decoders_.clear();
      ++needed_;
      return;
    }
    decoders_.push_back(*std::move(decoder));
  }
}

void Round::Drop(CallId id, Outcome outcome, const absl::Status& cause) {
  context_.crew.Dismiss(id);
  context_.roster.Drop(open_.at(id).worker, outcome, cause, context_.crew.Now());
  open_.erase(id);
  calls_changed_ = true;
}

absl::Status Round::Tick() {
  calls_changed_ = true;
  absl::Status status = context_.poll(Progress());
  if (status.ok())
    return laggards_.SetAsideOpenCalls(OpenCalls(), elapsed_) ? MakeWayForOthers() : status;
  if (laggards_.NoteUnfinished(OpenCalls(), elapsed_)) {
    for (const auto& [id, call] : open_) context_.roster.Record(call.worker, Outcome::kLate);
  }
  if (!absl::IsDeadlineExceeded(status) || accepted_.empty()) return status;
  return absl::DeadlineExceededError(absl::StrCat(status.message(), AwaitedWorkers()));
}

// A line for each, as in Roster::Troubles.
std::string Round::AwaitedWorkers() const {
  std::string lines;
  for (const auto& [id, call] : open_) {
    absl::StrAppend(&lines, LineAbout(call.worker.name, call.worker.identity.address,
                                      "had yet to reply, though others had"));
  }
  return lines;
}

// The workers of the open calls have been set aside, but their successors may be no quicker. So
// before a deadline the calls go on beside them.
absl::Status Round::MakeWayForOthers() {
  const bool is_safe = laggards_.IsFreshStartSafe(elapsed_);
  if (!is_safe || (laggards_.MayCostDeadline(elapsed_) && laggards_.HasEnoughSuccessors(needed_))) {
    FreePlacesForBackups();
    const size_t kept = open_.size();
    SDMM_RETURN_IF_ERROR(Replenish());
    if (!is_safe || open_.size() > kept) return absl::OkStatus();
  }
  while (!open_.empty()) DismissAsLate(open_.begin()->first);
  return absl::OkStatus();
}

// Ends the youngest calls, but none of the oldest that would be enough for the round.
void Round::FreePlacesForBackups() {
  const size_t missing = needed_ - accepted_.size();
  std::multimap<double, CallId> by_start;
  for (const auto& [id, call] : open_) by_start.emplace(call.greeted_at, id);
  std::set<int> kept_shares;
  std::vector<CallId> dispensable;
  for (const auto& [start, id] : by_start) {
    if (kept_shares.size() == missing || !kept_shares.insert(open_.at(id).share).second)
      dispensable.push_back(id);
  }
  const auto places = static_cast<size_t>(MostCalls(shares_));
  for (; !dispensable.empty() && open_.size() + accepted_.size() + missing > places;
       dispensable.pop_back())
    DismissAsLate(dispensable.back());
}

void Round::DismissAsLate(CallId id) {
  context_.crew.Dismiss(id);
  context_.roster.Record(open_.extract(id).mapped().worker, Outcome::kLate);
}

// Workers read a panel only as they finish an earlier one, so residues moved also measure work.
double Round::Progress() const {
  const auto per_call = static_cast<double>(
      feeds_.size() * (feeds_.front()->residues_per_share() + shape_.reply_residues()));
  uint64_t moved = 0;
  for (const auto& [id, call] : open_) {
    for (const Exchange& exchange : call.exchanges) moved += exchange.outbox->residues_taken;
    moved += call.received;
  }
  const double calls_done =
      static_cast<double>(accepted_.size()) + static_cast<double>(moved) / per_call;
  return std::min(1.0, calls_done / shares_);
}

std::vector<Replies> Round::Finish() {
  std::vector<Replies> replies(feeds_.size());
  std::set<int> used;
  for (size_t prime = 0; prime < feeds_.size(); ++prime) {
    replies[prime].decoder = std::move(decoders_[prime]);
    for (const int share : replies[prime].decoder.shares) {
      replies[prime].products.push_back(std::move(accepted_.at(share).exchanges[prime].reply));
      used.insert(share);
    }
  }
  laggards_.NoteFinished(OpenCalls());
  for (const auto& [share, call] : accepted_) {
    context_.roster.Record(call.worker, used.contains(share) ? Outcome::kUsed : Outcome::kUnused,
                           laggards_.WasDelayedBy(call.worker));
  }
  for (const auto& [id, call] : open_) context_.roster.Record(call.worker, Outcome::kLate);
  context_.pool.RecordTransfer(reply_bytes_, reply_seconds_);
  return replies;
}

}  // namespace sdmm
