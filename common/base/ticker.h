#pragma once

#include <functional>
#include <thread>
#include <utility>

#include "absl/synchronization/notification.h"
#include "absl/time/time.h"

namespace sdmm {

// Calls `tick` every so many seconds, on a thread of its own, until it is destroyed. As a member,
// it is declared after all that `tick` uses.
class Ticker {
 public:
  Ticker(double seconds, std::function<void()> tick)
      : thread_([this, seconds, action = std::move(tick)] {
          while (!stop_.WaitForNotificationWithTimeout(absl::Seconds(seconds))) action();
        }) {}
  ~Ticker() {
    stop_.Notify();
    thread_.join();
  }
  Ticker(const Ticker&) = delete;
  Ticker& operator=(const Ticker&) = delete;

 private:
  absl::Notification stop_;
  std::thread thread_;
};

}  // namespace sdmm
