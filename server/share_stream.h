#pragma once

#include <algorithm>

#include "common/base/clock.h"
#include "common/wire/stream.h"
#include "sdmm/v1/worker.pb.h"

namespace sdmm {

using ShareStream = ServerStream<v1::MultiplySharesRequest, v1::MultiplySharesResponse>;

// Tells the caller that the worker is still at work, so that a long computation is not mistaken
// for a dead worker.
class Heartbeat {
 public:
  static constexpr double kShortestInterval = 0.25;
  static constexpr double kLongestInterval = 60;

  // `interval` is the caller's wish, and may be anything.
  explicit Heartbeat(ShareStream& stream, double interval = 0)
      : stream_(stream),
        interval_(interval > kShortestInterval ? std::min(interval, kLongestInterval)
                                               : kShortestInterval) {}

  // Call often; it sends only when a beat is due. False once the caller has gone.
  bool Beat() {
    const double now = SteadySeconds();
    if (now - last_ < kShortestInterval) return true;
    if (stream_.Cancelled()) return false;
    if (now - last_ < interval_) return true;
    last_ = now;
    return stream_.Write({}, /*last=*/false);
  }

  // For work that starts after a rest.
  void Restart() { last_ = SteadySeconds(); }

 private:
  ShareStream& stream_;
  const double interval_;
  double last_ = SteadySeconds();
};

}  // namespace sdmm
