#include "common/base/call_quota.h"

#include <map>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/base/clock.h"

namespace sdmm {

std::unique_ptr<CallQuota::Place> CallQuota::Enter(EndCall end, std::string caller, Permit permit) {
  const absl::MutexLock lock(&mutex_);
  if (hang_up_ && std::ssize(calls_) - open_ > limits_.lingering / 2)
    hang_up_(CallerWithMostLingering());
  const bool is_full = open_ >= limits_.places;
  Call* const idle = is_full ? LongestIdle() : nullptr;
  if ((is_full && idle == nullptr) || std::ssize(calls_) >= limits_.places + limits_.lingering) {
    end(absl::ResourceExhaustedError("the server has too many calls open. Try again later."));
    return nullptr;
  }
  if (is_full) {
    End(*idle, absl::ResourceExhaustedError(
                   "the server has too many calls open, and this one had been idle the longest"));
  }
  ++open_;
  calls_.push_back({.end = std::move(end),
                    .caller = std::move(caller),
                    .permit = std::move(permit),
                    .since = SteadySeconds()});
  return std::make_unique<Place>(*this, std::prev(calls_.end()));
}

void CallQuota::EndOverdue() {
  const absl::MutexLock lock(&mutex_);
  const double cutoff = SteadySeconds() - limits_.idle_seconds;
  for (Call& call : calls_) {
    if (!call.Idle() || call.since > cutoff) continue;
    End(call, absl::CancelledError(absl::StrCat("the call reached the server's time limit of ",
                                                limits_.idle_seconds, " s for idle calls")));
  }
}

void CallQuota::EndForbidden() {
  const absl::MutexLock lock(&mutex_);
  for (Call& call : calls_) {
    if (!call.end || !call.permit) continue;
    if (const absl::Status status = call.permit(); !status.ok()) End(call, status);
  }
}

void CallQuota::EndSilent(const absl::Status& status) {
  const absl::MutexLock lock(&mutex_);
  for (Call& call : calls_) {
    if (call.Idle() && call.phase == Phase::kSilent) End(call, status);
  }
}

int CallQuota::open() const {
  const absl::MutexLock lock(&mutex_);
  return open_;
}

CallQuota::Call* CallQuota::LongestIdle() {
  Call* longest = nullptr;
  for (Call& call : calls_) {
    if (call.Idle() && (longest == nullptr || call.since < longest->since)) longest = &call;
  }
  return longest;
}

std::string CallQuota::CallerWithMostLingering() const {
  std::map<std::string_view, int> lingering;
  std::string_view worst;
  for (const Call& call : calls_) {
    if (!call.end && ++lingering[call.caller] > lingering[worst]) worst = call.caller;
  }
  return std::string(worst);
}

void CallQuota::End(Call& call, const absl::Status& status) {
  --open_;
  std::exchange(call.end, nullptr)(status);
}

CallQuota::Place::~Place() {
  const absl::MutexLock lock(&quota_.mutex_);
  if (call_->end) --quota_.open_;
  quota_.calls_.erase(call_);
}

void CallQuota::Place::SetPhase(Phase phase) {
  const absl::MutexLock lock(&quota_.mutex_);
  call_->phase = phase;
  call_->since = SteadySeconds();
}

}  // namespace sdmm
