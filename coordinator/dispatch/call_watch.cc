#include "coordinator/dispatch/call_watch.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "common/base/units.h"
#include "coordinator/dispatch/fault_policy.h"
#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {
namespace {

constexpr double kLargestChunk = kReplyChunkResidues * kMaxModulusBits / 8.0;

// A worker speaks after each message that it reads, and each chunk of its reply is a sign of life.
// So between two signs lie at most one message to it and one from it.
double BytesBetweenSigns(const Workload& workload) {
  constexpr double kFraming = 64;
  return kFraming + std::min(workload.bytes_sent, static_cast<double>(kShareMessageBytes)) +
         std::min(workload.bytes_received, kLargestChunk);
}

double Patience(const Workload& workload, double worker_rate, double timeout) {
  return kFaultPolicy.patience_in_timeouts * timeout +
         kFaultPolicy.patience_in_predictions *
             std::max(workload.predicted_seconds, workload.multiply_adds / worker_rate);
}

}  // namespace

CallWatch::CallWatch(const Workload& workload, double worker_rate, double timeout)
    : full_silence_{BytesBetweenSigns(workload), timeout},
      silence_(full_silence_),
      full_patience_{workload.bytes_sent + workload.bytes_received,
                     Patience(workload, worker_rate, timeout)},
      patience_(full_patience_) {}

void CallWatch::Heard() {
  silence_ = full_silence_;
  heard_at_ = age_;
}

// A trickle must not keep a call open for as many patiences as it has bytes.
bool CallWatch::Moved(double bytes) {
  moved_bytes_ += bytes;
  if (moved_bytes_ < kLargestChunk) return false;
  moved_bytes_ = 0;
  patience_.seconds_left = full_patience_.seconds_left;
  return true;
}

bool CallWatch::Clock::RunsOut(double seconds, double present_share) {
  share_of_link = std::min(share_of_link, present_share);
  const double bytes_per_second = kFaultPolicy.slowest_link * share_of_link;
  const double crossing = std::min(seconds, bytes_left / bytes_per_second);
  bytes_left -= crossing * bytes_per_second;
  seconds_left -= seconds - crossing;
  return seconds_left < 0;
}

absl::Status CallWatch::Tick(double seconds, double busy_bytes) {
  const double share_of_link = bytes_in_transit() / std::max(1.0, busy_bytes);
  age_ += seconds;
  if (silence_.RunsOut(seconds, share_of_link)) {
    return absl::DeadlineExceededError(
        absl::StrCat("gave no sign of life for ", FormatSeconds(age_ - heard_at_)));
  }
  if (patience_.RunsOut(seconds, share_of_link))
    return absl::AbortedError(absl::StrCat("had not finished after ", FormatSeconds(age_)));
  return absl::OkStatus();
}

}  // namespace sdmm
