#include "coordinator/dispatch/guarded_calls.h"

#include <algorithm>
#include <functional>

#include "common/base/check.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

constexpr double kFlowControlWindow = 4 * kMiB;

}  // namespace

double GuardedCalls::Call::BytesInTransit() const {
  const double of_reply = left.bytes_sent < 1 ? left.bytes_received : 0;
  return std::min(kFlowControlWindow, std::max(static_cast<double>(bytes_on_their_way), of_reply));
}

GuardedCalls::GuardedCalls(WorkerPool& pool, Transport& transport, CallKind kind,
                           const CallTerms& terms)
    : pool_(pool),
      transport_(transport),
      kind_(kind),
      worker_timeout_(terms.worker_timeout),
      ledger_(terms.collusion, terms.masks, pool.domains(),
              std::bind_front(&WorkerPool::KeysTiedTo, &pool)),
      clock_(transport.Now()) {}

GuardedCalls::~GuardedCalls() {
  while (!calls_.empty()) Close(calls_.begin()->first);
}

std::optional<CallId> GuardedCalls::Open(const WorkerInfo& worker, int share) {
  const std::optional<ShareLedger::Reservation> reservation = ledger_.Reserve(worker, share);
  if (!reservation) return std::nullopt;
  const CallId id = transport_.Open(worker.identity.address, kind_);
  if (kind_ == CallKind::kHold) pool_.CountHoldCall(worker.identity.address, 1);
  calls_.emplace(id, Call{worker.identity.address, worker.total_rate(), *reservation});
  return id;
}

void GuardedCalls::Watch(CallId id, const Workload& workload) {
  Call& call = calls_.at(id);
  Unwatch(call);
  // A factor that was abandoned may still be ahead of this one.
  Workload whole = workload;
  whole.bytes_sent += call.BytesInTransit();
  const CallWatch& watch = call.watch.emplace(whole, call.worker_rate, worker_timeout_);
  const double buffered = std::min(kFlowControlWindow, whole.bytes_sent + whole.bytes_received);
  call.excused_at = transport_.Now();
  call.busy = {call.address, std::max(buffered, watch.bytes_in_transit()), call.excused_at,
               call.reservation->worker.LastingName()};
  pool_.CountBusyCall(call.busy, 1);
  call.left = workload;
}

void GuardedCalls::Unwatch(Call& call) {
  if (call.watch) pool_.CountBusyCall(call.busy, -1);
  call.watch.reset();
  call.left = {};
}

void GuardedCalls::Rest(CallId id) {
  Call& call = calls_.at(id);
  if (!call.watch) return;
  Unwatch(call);
  if (call.BytesInTransit() >= 1) pool_.CountCancelledBytes(call.address, call.BytesInTransit());
}

void GuardedCalls::NoteMoved(Call& call, double bytes) {
  if (call.watch && call.watch->Moved(bytes)) pool_.NoteProgress(call.busy, transport_.Now());
}

void GuardedCalls::Send(CallId id, ShareMessage message) {
  SDMM_CHECK(calls_.at(id).reservation->admitted);
  if (EndAllIfMasksAreSpent()) return;
  Call& call = calls_.at(id);
  call.bytes_on_their_way += message.bytes;
  call.left.bytes_sent -= static_cast<double>(message.bytes);
  NoteMoved(call, static_cast<double>(message.bytes));
  transport_.Send(id, std::move(message));
}

void GuardedCalls::Close(CallId id) {
  if (const Call& call = calls_.at(id); call.BytesInTransit() >= 1)
    pool_.CountCancelledBytes(call.address, call.BytesInTransit());
  Unwatch(calls_.at(id));
  transport_.Close(id);
  expired_.erase(id);
  if (kind_ == CallKind::kHold) pool_.CountHoldCall(calls_.at(id).address, -1);
  const ShareLedger::Reservation reservation = calls_.extract(id).mapped().reservation;
  if (!reservation->admitted) ledger_.Release(reservation);
}

bool GuardedCalls::EndAllIfMasksAreSpent() {
  if (ledger_.Holds()) return false;
  for (const auto& [id, call] : calls_) {
    expired_.emplace(id, absl::AlreadyExistsError(
                             "was cut off, because workers that had shares turned out to be in "
                             "one trust domain, which may have received too many"));
  }
  return true;
}

void GuardedCalls::Tick(double seconds) {
  // A call may wait behind all that another job has buffered on its worker's connection. This job's
  // calls have a connection each, so they delay one another by a message at most.
  double busy_bytes = pool_.BusyBytes();
  for (const auto& [id, call] : calls_) {
    if (call.watch) busy_bytes -= call.busy.bytes - call.watch->bytes_in_transit();
  }
  ledger_.RecordAliases();
  EndAllIfMasksAreSpent();
  for (auto& [id, call] : calls_) {
    if (!call.watch) continue;
    if (const double moved_at = pool_.ProgressAhead(call.busy); moved_at > call.excused_at) {
      call.excused_at = moved_at;
      call.watch->MayBeQueued();
    }
    if (absl::Status verdict = call.watch->Tick(seconds, busy_bytes); !verdict.ok())
      expired_.emplace(id, std::move(verdict));
  }
}

std::optional<CallEvent> GuardedCalls::Next(double wait_seconds) {
  // A hold looks only now and then, so what a worker said meanwhile may still be unread. No one
  // tick may therefore use up the whole timeout.
  if (const std::optional<double> seconds = clock_.Tick(transport_.Now()))
    Tick(std::min(*seconds, std::max(kFaultPolicy.tick, worker_timeout_ / 2)));
  if (!expired_.empty()) {
    auto expired = expired_.extract(expired_.begin());
    Call& call = calls_.at(expired.key());
    call.bytes_on_their_way = 0;
    call.left = {};
    return CallEvent{.call = expired.key(),
                     .kind = CallEvent::Kind::kEnded,
                     .status = std::move(expired.mapped())};
  }
  std::optional<CallEvent> event = transport_.Next(wait_seconds);
  if (!event) return std::nullopt;
  Call& call = calls_.at(event->call);
  const auto reply_bytes = static_cast<double>(event->chunk.packed.size());
  if (call.watch) call.watch->Heard();
  NoteMoved(call, reply_bytes);
  if (event->kind != CallEvent::Kind::kSent && event->kind != CallEvent::Kind::kAlive)
    call.bytes_on_their_way = 0;
  call.left.bytes_received -= reply_bytes;
  if (event->kind == CallEvent::Kind::kEnded) call.left = {};
  if (event->kind == CallEvent::Kind::kGreeted) {
    event->status = ledger_.Admit(call.reservation, event->identity);
    if (!event->status.ok()) event->kind = CallEvent::Kind::kEnded;
  }
  return event;
}

}  // namespace sdmm
