#include "coordinator/dispatch/round.h"

#include <algorithm>

#include "common/base/status.h"
#include "coordinator/dispatch/tick_clock.h"

namespace sdmm {
namespace {

Workload WorkloadOf(const ShareFeed& feed, const LinearCode& code, double predicted_seconds) {
  const ShareShape& shape = feed.shape();
  const double residue_bytes = code.modulus().bits() / 8.0;
  const auto reply = static_cast<double>(shape.rows * shape.cols);
  return {.bytes_sent = static_cast<double>(feed.residues_per_share()) * residue_bytes,
          .bytes_received = reply * residue_bytes,
          .multiply_adds = reply * static_cast<double>(shape.inner),
          .predicted_seconds = predicted_seconds};
}

}  // namespace

Round::Round(const RoundContext& context, const LinearCode& code, ShareFeed& feed)
    : context_(context),
      code_(code),
      feed_(feed),
      workload_(WorkloadOf(feed, code, context.predicted_seconds)),
      needed_(code.threshold()) {}

Round::~Round() {
  for (const auto& [id, call] : open_) context_.crew.Release(id);
}

absl::StatusOr<Replies> Round::Run() {
  Crew& crew = context_.crew;
  for (int share = 0; share < code_.shares(); ++share) Assign(share);
  for (TickClock clock(crew.Now()); !decoder_;) {
    if (std::exchange(calls_changed_, false)) {
      SDMM_RETURN_IF_ERROR(Replenish());
    }
    const std::optional<CallEvent> event = [&] {
      const auto timer = context_.phases.Time(Phase::kWait);
      return crew.Next(clock.SecondsToNext(crew.Now()));
    }();
    if (event) {
      SDMM_RETURN_IF_ERROR(Handle(*event));
    }
    if (const std::optional<double> seconds = clock.Tick(crew.Now()); seconds && !decoder_) {
      SDMM_RETURN_IF_ERROR(Tick(*seconds));
    }
  }
  return Finish(*std::move(decoder_));
}

bool Round::Assign(int share) {
  if (std::ssize(open_) + std::ssize(accepted_) >= MostCalls(code_.shares())) return false;
  std::optional<Crew::Engagement> engaged = context_.crew.Engage(share, workload_);
  if (!engaged) return false;
  std::shared_ptr<ShareFeed::Outbox> outbox = feed_.Add(share, *engaged->check);
  open_.emplace(engaged->call, Call{std::move(engaged->worker), share, std::move(engaged->check),
                                    std::move(outbox), -engaged->head_start});
  return true;
}

// Whether the call is worth a backup: it is far behind those that have finished, or it is silent. A
// slow link may explain either, so the call itself goes on.
bool Round::Overdue(const Call& call) const {
  return call.silence > context_.worker_timeout ||
         (!accepted_.empty() &&
          call.age > kFaultPolicy.overdue_grace + kFaultPolicy.overdue_factor * slowest_accepted_);
}

// Sends backups until enough shares are in good hands.
absl::Status Round::Replenish() {
  enum Prospect { kNone, kOverdue, kGood };
  std::vector<Prospect> prospects(code_.shares(), kNone);
  for (const auto& [id, call] : open_) {
    prospects[call.share] = std::max(prospects[call.share], Overdue(call) ? kOverdue : kGood);
  }
  for (const auto& [share, call] : accepted_) prospects[share] = kGood;
  const auto count = [&](Prospect prospect) {
    return static_cast<size_t>(std::count(prospects.begin(), prospects.end(), prospect));
  };
  size_t good = count(kGood);
  for (const Prospect worst : {kNone, kOverdue}) {
    for (int share = 0; share < code_.shares() && good < needed_; ++share) {
      if (prospects[share] != worst || !Assign(share)) continue;
      prospects[share] = kGood;
      ++good;
    }
  }
  if (good + count(kOverdue) >= needed_) return absl::OkStatus();
  return absl::AbortedError("too few workers remain for this round");
}

absl::Status Round::Handle(const CallEvent& event) {
  Call& call = open_.at(event.call);
  call.silence = 0;
  switch (event.kind) {
    case CallEvent::Kind::kGreeted:
    case CallEvent::Kind::kSent:
      return SendNext(event.call);
    case CallEvent::Kind::kAlive:
      break;
    case CallEvent::Kind::kChunk:
      if (const absl::Status fault = Receive(call, event.chunk); !fault.ok()) {
        Drop(event.call, Outcome::kWrong, fault);
      } else if (call.received == call.reply.words().size()) {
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

absl::Status Round::SendNext(CallId id) {
  const Call& call = open_.at(id);
  if (call.outbox->drained()) return absl::OkStatus();
  SDMM_ASSIGN_OR_RETURN(ShareMessage message, feed_.Take(*call.outbox));
  const auto timer = context_.phases.Time(Phase::kSend);
  context_.crew.Send(id, std::move(message));
  return absl::OkStatus();
}

// Rows are checked as they arrive, while they are in the cache.
absl::Status Round::Receive(Call& call, const Chunk& chunk) {
  if (!call.outbox->drained()) return InvalidArgument("replied before it had its shares");
  if (first_chunk_time_ < 0) first_chunk_time_ = context_.crew.Now();
  reply_bytes_ += static_cast<double>(chunk.packed.size());
  context_.phases[Phase::kWait].bytes += chunk.packed.size();
  const auto timer = context_.phases.Time(Phase::kCheck, chunk.count * sizeof(uint64_t));

  const size_t cols = feed_.shape().cols;
  if (call.received == 0) {
    call.reply = context_.decoder.TakeBuffer();
    call.reply.Reshape(feed_.shape().rows, cols);
  }
  SDMM_RETURN_IF_ERROR(WithContext("sent a malformed reply",
                                   UnpackChunk(code_.modulus(), chunk, call.received,
                                               call.reply.words().subspan(call.received))));
  const size_t first = call.received / cols;
  call.received += chunk.count;
  if (call.check->Accepts(first,
                          call.reply.view().Block(first, 0, call.received / cols - first, cols)))
    return absl::OkStatus();
  return InvalidArgument("sent a wrong product");
}

void Round::Accept(CallId id) {
  context_.crew.Release(id);
  Call call = std::move(open_.extract(id).mapped());
  if (accepted_.contains(call.share)) {
    context_.roster.Record(call.worker, Outcome::kUnused);
    return;
  }
  call.outbox.reset();
  call.check.reset();
  slowest_accepted_ = std::max(slowest_accepted_, call.age);
  arrival_order_.push_back(call.share);
  accepted_.emplace(call.share, std::move(call));
  if (accepted_.size() < needed_) return;
  decoder_ = code_.DecoderFor(arrival_order_);
  if (!decoder_) {
    ++needed_;
    calls_changed_ = true;
  }
}

void Round::Drop(CallId id, Outcome outcome, const absl::Status& cause) {
  context_.crew.Dismiss(id);
  context_.roster.Drop(open_.at(id).worker, outcome, cause, context_.crew.Now());
  open_.erase(id);
  calls_changed_ = true;
}

absl::Status Round::Tick(double seconds) {
  for (auto& [id, call] : open_) {
    call.age += seconds;
    call.silence += seconds;
  }
  AbandonLaggards();
  calls_changed_ = true;
  return context_.poll(Progress());
}

// Workers that are alive but take many times as long as the rest are waited for only if the job
// cannot do without them. They are only set aside, in case the others fail later.
void Round::AbandonLaggards() {
  if (accepted_.empty()) return;
  std::set<std::string> addresses;
  for (const auto& [id, call] : open_) {
    if (call.age < context_.worker_timeout + kFaultPolicy.laggard_factor * slowest_accepted_ ||
        context_.roster.IsNeededThoughSlow(call.worker)) {
      return;
    }
    addresses.insert(call.worker.identity.address);
  }
  if (std::exchange(laggards_considered_, addresses.size()) == addresses.size() ||
      !context_.can_do_without(addresses))
    return;
  while (!open_.empty()) {
    Drop(open_.begin()->first, Outcome::kLate,
         absl::DeadlineExceededError("was over ten times slower than the others"));
  }
}

// Workers read a panel only as they finish an earlier one, so residues moved also measure work.
double Round::Progress() const {
  const ShareShape& shape = feed_.shape();
  const auto per_call = static_cast<double>(feed_.residues_per_share() + shape.rows * shape.cols);
  auto calls_done = static_cast<double>(accepted_.size());
  for (const auto& [id, call] : open_)
    calls_done += static_cast<double>(call.outbox->residues_taken + call.received) / per_call;
  return std::min(1.0, calls_done / code_.shares());
}

Replies Round::Finish(Decoder decoder) {
  Replies replies{.decoder = std::move(decoder)};
  for (const int share : replies.decoder.shares) {
    Call call = std::move(accepted_.extract(share).mapped());
    context_.roster.Record(call.worker, Outcome::kUsed);
    replies.products.push_back(std::move(call.reply));
  }
  for (const auto& [share, call] : accepted_) context_.roster.Record(call.worker, Outcome::kUnused);
  for (const auto& [id, call] : open_) context_.roster.Record(call.worker, Outcome::kLate);
  context_.pool.RecordTransfer(reply_bytes_, context_.crew.Now() - first_chunk_time_);
  return replies;
}

}  // namespace sdmm
