#pragma once

#include <algorithm>
#include <optional>

#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {

// Measures the time that may be held against workers, in short steps.
class TickClock {
 public:
  explicit TickClock(double now, double tick = kFaultPolicy.tick) : last_(now), tick_(tick) {}

  double SecondsToNext(double now) const { return std::max(0.0, last_ + tick_ - now); }

  // The length of the tick, if one is due.
  std::optional<double> Tick(double now) {
    constexpr double kRounding = 1e-6;
    if (SecondsToNext(now) > kRounding) return std::nullopt;
    const double seconds = SinceLastTick(now);
    last_ = now;
    ticked_ += seconds;
    return seconds;
  }

  // All such time since the start.
  double Elapsed(double now) const { return ticked_ + SinceLastTick(now); }

 private:
  double SinceLastTick(double now) const {
    return std::min(now - last_, kFaultPolicy.longest_tick);
  }

  double ticked_ = 0;
  double last_;
  double tick_;
};

}  // namespace sdmm
