#pragma once

#include "common/base/clock.h"
#include "common/wire/stream.h"
#include "sdmm/v1/worker.pb.h"

namespace sdmm {

using ShareStream = ServerStream<v1::MultiplySharesRequest, v1::MultiplySharesResponse>;

// Tells the caller that the worker is still at work, so that a long computation is not mistaken
// for a dead worker.
class Heartbeat {
 public:
  explicit Heartbeat(ShareStream& stream) : stream_(stream) {}

  // Call often; it sends only when a beat is due. False once the caller has gone.
  bool Beat() {
    constexpr double kInterval = 0.25;
    if (SteadySeconds() - last_ < kInterval) return true;
    last_ = SteadySeconds();
    return !stream_.Cancelled() && stream_.Write({}, /*last=*/false);
  }

  // For work that starts after a rest.
  void Restart() { last_ = SteadySeconds(); }

 private:
  ShareStream& stream_;
  double last_ = SteadySeconds();
};

}  // namespace sdmm
