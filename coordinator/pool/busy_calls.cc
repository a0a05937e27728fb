#include "coordinator/pool/busy_calls.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {

void BusyCalls::Count(const BusyCall& call, int change) {
  bytes_ += change * std::llround(call.bytes);
  if (change < 0) progress_.erase({call.worker, call.since});
  if (call.bytes < kFaultPolicy.large_call_bytes) return;
  large_calls_[call.address] += change;
  if (large_calls_[call.address] == 0) large_calls_.erase(call.address);
}

void BusyCalls::NoteProgress(const BusyCall& call, double now) {
  progress_[{call.worker, call.since}] = now;
}

double BusyCalls::ProgressAhead(const BusyCall& call) const {
  constexpr double kLongAgo = std::numeric_limits<double>::lowest();
  double latest = kLongAgo;
  const auto end = progress_.upper_bound({call.worker, call.since + kFaultPolicy.longest_queue});
  for (auto other = progress_.lower_bound({call.worker, kLongAgo}); other != end; ++other) {
    if (other->first.second != call.since) latest = std::max(latest, other->second);
  }
  return latest;
}

int BusyCalls::LargeOnesAt(const std::string& address) const {
  const auto calls = large_calls_.find(address);
  return calls == large_calls_.end() ? 0 : calls->second;
}

}  // namespace sdmm
