#include "common/base/admission.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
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

}  // namespace

bool Admission::HasRoom(uint64_t bytes) const {
  return running_ < limits_.running && bytes <= limits_.bytes - bytes_in_use_;
}

bool Admission::AwaitTurn(uint64_t bytes, const std::function<bool()>& keep_waiting) {
  const auto place = queue_.insert(queue_.end(), bytes);
  const absl::Cleanup leave_queue = [&] {
    mutex_.AssertHeld();
    queue_.erase(place);
  };
  const auto my_turn = [&] {
    mutex_.AssertHeld();
    return place == queue_.begin() && HasRoom(bytes);
  };
  do {
    if (!AskUnlocked(mutex_, keep_waiting)) return false;
  } while (!mutex_.AwaitWithTimeout(absl::Condition(&my_turn), absl::Milliseconds(100)));
  return true;
}

absl::StatusOr<Admission::Ticket> Admission::Enter(uint64_t bytes,
                                                   const std::function<bool()>& keep_waiting) {
  if (bytes > limits_.bytes) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the job needs ", FormatBytes(static_cast<double>(bytes)), " and this server's limit is ",
        FormatBytes(static_cast<double>(limits_.bytes)), ". Raise its --memory-limit."));
  }
  const absl::MutexLock lock(&mutex_);
  if (!queue_.empty() || !HasRoom(bytes)) {
    if (std::ssize(queue_) >= limits_.waiting) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the server is busy, with ", Plural(running_, "job"),
                       " running and its queue of ", limits_.waiting, " full. Try again later."));
    }
    if (!AwaitTurn(bytes, keep_waiting))
      return absl::CancelledError("the caller left while the job was queued");
  }
  ++running_;
  bytes_in_use_ += bytes;
  return Ticket(this, Leave{bytes});
}

absl::Status Admission::Grow(Ticket& ticket, uint64_t bytes) {
  const absl::MutexLock lock(&mutex_);
  if (const uint64_t free = limits_.bytes - bytes_in_use_; bytes > free) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the job needs another ", FormatBytes(static_cast<double>(bytes)), " and this server has ",
        FormatBytes(static_cast<double>(free)), " free. Try later, or raise its --memory-limit."));
  }
  bytes_in_use_ += bytes;
  ticket.get_deleter().bytes += bytes;
  return absl::OkStatus();
}

void Admission::Leave::operator()(Admission* admission) const {
  const absl::MutexLock lock(&admission->mutex_);
  --admission->running_;
  admission->bytes_in_use_ -= bytes;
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
