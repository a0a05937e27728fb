#pragma once

#include <atomic>
#include <functional>
#include <future>

#include "absl/status/status.h"
#include "server/share_stream.h"

namespace sdmm {

// Runs a call's arithmetic beside its thread, which can then read on and give signs of life.
// Destroying it cancels the work, so it is declared after all that the work uses.
class BackgroundWork {
 public:
  BackgroundWork() = default;
  BackgroundWork(const BackgroundWork&) = delete;
  BackgroundWork& operator=(const BackgroundWork&) = delete;
  ~BackgroundWork() {
    cancelled_ = true;
    if (running_.valid()) running_.wait();
  }

  const std::atomic<bool>* cancelled() const { return &cancelled_; }

  // After Wait has returned for any earlier work. Small work is done at once.
  void Start(double multiply_adds, const std::function<void()>& work) {
    constexpr double kWorthAThread = 1 << 22;
    if (multiply_adds < kWorthAThread) return work();
    running_ = std::async(std::launch::async, work);
  }

  absl::Status Wait(Heartbeat& heartbeat) {
    if (!running_.valid()) return absl::OkStatus();
    while (running_.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
      if (!heartbeat.Beat()) return absl::CancelledError();
    }
    running_.get();
    return absl::OkStatus();
  }

 private:
  std::atomic<bool> cancelled_ = false;
  std::future<void> running_;
};

}  // namespace sdmm
