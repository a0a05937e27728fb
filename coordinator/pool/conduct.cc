#include "coordinator/pool/conduct.h"

#include <algorithm>
#include <cmath>

#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {
namespace {

// A lateness below this is forgotten.
constexpr double kNegligible = 1e-3;

}  // namespace

double Conduct::Misses::At(double now) const {
  return share * std::exp2((at - now) / kFaultPolicy.lateness_half_life);
}

void Conduct::Record(double now, const Identity& worker, Outcome outcome) {
  const double weight =
      outcome == Outcome::kFailed ? kFaultPolicy.failure_weight : kFaultPolicy.late_weight;
  const bool missed = outcome == Outcome::kLate || outcome == Outcome::kFailed;
  const double share = (1 - weight) * Lateness(now, worker) + (missed ? weight : 0);
  if (share > 0) {
    for (const std::string& key : worker.RecordKeys()) misses_[key] = {share, now};
  }
  // The address is left out, since an honest worker may be given it next.
  if (outcome == Outcome::kWrong) {
    for (const std::string& key : worker.OwnKeys()) benched_until_[key] = now + kFaultPolicy.bench;
  }

  if (now < swept_at_ + kFaultPolicy.lateness_half_life) return;
  swept_at_ = now;
  std::erase_if(misses_, [now](const auto& entry) { return entry.second.At(now) < kNegligible; });
  std::erase_if(benched_until_, [now](const auto& entry) { return entry.second <= now; });
}

double Conduct::Lateness(double now, const Identity& worker) const {
  double lateness = 0;
  if (misses_.empty()) return lateness;
  for (const std::string& key : worker.RecordKeys()) {
    if (const auto found = misses_.find(key); found != misses_.end())
      lateness = std::max(lateness, found->second.At(now));
  }
  return lateness;
}

double Conduct::BenchedFor(double now, const Identity& worker) const {
  double seconds = 0;
  if (benched_until_.empty()) return seconds;
  for (const std::string& key : worker.OwnKeys()) {
    if (const auto found = benched_until_.find(key); found != benched_until_.end())
      seconds = std::max(seconds, found->second - now);
  }
  return seconds;
}

}  // namespace sdmm
