#include "common/base/admission.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// Takes the lock back even if `question` throws, which the analysis cannot follow.
bool AskUnlocked(absl::Mutex& mutex, const std::function<bool()>& question)
    ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  mutex.Unlock();
  const absl::Cleanup relock = [&]() ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex.Lock(); };
  return question();
}

std::string Size(uint64_t bytes) { return FormatBytes(static_cast<double>(bytes)); }

absl::Status NoRoomToHold(uint64_t needed, uint64_t free, uint64_t limit) {
  return absl::ResourceExhaustedError(
      absl::StrCat("the hold needs ", Size(needed), ", and this server has ", Size(free),
                   " free of the ", Size(limit), " that holds may take. ",
                   needed > limit ? "Raise" : "Close another, or raise", " its --memory-limit."));
}

absl::Status CallerLeft() {
  return absl::CancelledError("the caller left while the job was queued");
}

}  // namespace

bool Admission::HasRoom(const Leave& claim) const {
  return (claim.is_hold || running_ < limits_.running) &&
         claim.bytes <= limits_.bytes - bytes_in_use_;
}

absl::Status Admission::CheckFitsBesideHolds(const Leave& claim) const {
  if (!claim.is_hold) {
    if (claim.bytes <= limits_.bytes - holds_.bytes) return absl::OkStatus();
    return absl::ResourceExhaustedError(absl::StrCat(
        "the job needs ", Size(claim.bytes), " and this server's limit is ", Size(limits_.bytes),
        holds_.bytes > 0 ? absl::StrCat(", of which holds keep ", Size(holds_.bytes)) : "",
        ". Raise its --memory-limit."));
  }
  if (holds_.count >= limits_.holds) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the server has ", Plural(holds_.count, "hold"), ", which is its limit. Close one first."));
  }
  const uint64_t free = limits_.held_bytes - holds_.bytes;
  return claim.bytes <= free ? absl::OkStatus()
                             : NoRoomToHold(claim.bytes, free, limits_.held_bytes);
}

absl::Status Admission::AwaitTurn(const Leave& claim, const std::function<bool()>& keep_waiting) {
  const auto place = queue_.insert(queue_.end(), claim.bytes);
  const absl::Cleanup leave_queue = [&] {
    mutex_.AssertHeld();
    queue_.erase(place);
  };
  const auto my_turn = [&] {
    mutex_.AssertHeld();
    return place == queue_.begin() && HasRoom(claim);
  };
  for (bool arrived = false; !arrived;) {
    if (!AskUnlocked(mutex_, keep_waiting)) return CallerLeft();
    arrived = mutex_.AwaitWithTimeout(absl::Condition(&my_turn), absl::Milliseconds(100));
    // A hold that came first may have taken the room for good.
    SDMM_RETURN_IF_ERROR(CheckFitsBesideHolds(claim));
  }
  return absl::OkStatus();
}

absl::StatusOr<Admission::Ticket> Admission::Admit(const Leave& claim,
                                                   const std::function<bool()>& keep_waiting) {
  SDMM_RETURN_IF_ERROR(CheckFitsBesideHolds(claim));
  if (!queue_.empty() || !HasRoom(claim)) {
    if (std::ssize(queue_) >= limits_.waiting) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the server is busy, with ", Plural(running_, "job"),
                       " running and its queue of ", limits_.waiting, " full. Try again later."));
    }
    SDMM_RETURN_IF_ERROR(AwaitTurn(claim, keep_waiting));
  }
  ++(claim.is_hold ? holds_.count : running_);
  bytes_in_use_ += claim.bytes;
  if (claim.is_hold) holds_.bytes += claim.bytes;
  return Ticket(this, claim);
}

absl::StatusOr<Admission::Ticket> Admission::Enter(uint64_t bytes,
                                                   const std::function<bool()>& keep_waiting) {
  const absl::MutexLock lock(&mutex_);
  return Admit({bytes}, keep_waiting);
}

absl::StatusOr<Admission::Ticket> Admission::EnterHold(uint64_t bytes,
                                                       const std::function<bool()>& keep_waiting) {
  const Leave claim{bytes, /*is_hold=*/true};
  const absl::MutexLock lock(&mutex_);
  // A hold often follows one that has just been cancelled and is still giving back its memory.
  const auto fits = [&] {
    mutex_.AssertHeld();
    return holds_.count == 0 || bytes > limits_.held_bytes || CheckFitsBesideHolds(claim).ok();
  };
  mutex_.AwaitWithTimeout(absl::Condition(&fits), absl::Milliseconds(700));
  return Admit(claim, keep_waiting);
}

absl::Status Admission::Grow(Ticket& ticket, uint64_t bytes) {
  const absl::MutexLock lock(&mutex_);
  Leave& claim = ticket.get_deleter();
  if (const uint64_t free = limits_.held_bytes - holds_.bytes; claim.is_hold && bytes > free)
    return NoRoomToHold(claim.bytes + bytes, claim.bytes + free, limits_.held_bytes);
  if (const uint64_t free = limits_.bytes - bytes_in_use_; bytes > free) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the job needs another ", Size(bytes), " and this server has ", Size(free),
                     " free. Try later, or raise its --memory-limit."));
  }
  bytes_in_use_ += bytes;
  if (claim.is_hold) holds_.bytes += bytes;
  claim.bytes += bytes;
  return absl::OkStatus();
}

void Admission::Leave::operator()(Admission* admission) const {
  const absl::MutexLock lock(&admission->mutex_);
  --(is_hold ? admission->holds_.count : admission->running_);
  admission->bytes_in_use_ -= bytes;
  if (is_hold) admission->holds_.bytes -= bytes;
}

Admission::Holds Admission::holds() const {
  const absl::MutexLock lock(&mutex_);
  return holds_;
}

int Admission::running() const {
  const absl::MutexLock lock(&mutex_);
  return running_;
}

int Admission::waiting() const {
  const absl::MutexLock lock(&mutex_);
  return static_cast<int>(queue_.size());
}

}  // namespace sdmm
