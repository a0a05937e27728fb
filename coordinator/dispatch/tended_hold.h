#pragma once

#include <atomic>
#include <memory>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "coordinator/dispatch/hold.h"

namespace sdmm {

// A hold with a thread that tends it between products. Thread-safe; products take turns.
class TendedHold {
 public:
  explicit TendedHold(std::unique_ptr<Hold> hold)
      : working_bytes_(hold->working_bytes()),
        hold_(std::move(hold)),
        tender_(&TendedHold::Tend, this) {}
  ~TendedHold();
  TendedHold(const TendedHold&) = delete;
  TendedHold& operator=(const TendedHold&) = delete;

  // As in Hold.
  absl::StatusOr<Matrix> Multiply(const Matrix& b, bool transposed, const JobControl& control,
                                  v1::JobReport& report) ABSL_LOCKS_EXCLUDED(mutex_);
  uint64_t working_bytes() const { return working_bytes_; }

 private:
  void Tend() ABSL_LOCKS_EXCLUDED(mutex_);

  std::atomic<uint64_t> working_bytes_;
  absl::Mutex mutex_;
  const std::unique_ptr<Hold> hold_ ABSL_PT_GUARDED_BY(mutex_);
  std::atomic<int> products_ = 0;  // Running or waiting. They tend the hold themselves.
  absl::Notification stop_;
  std::thread tender_;
};

}  // namespace sdmm
