#include "coordinator/dispatch/tended_hold.h"

#include "absl/cleanup/cleanup.h"
#include "common/base/guard.h"

namespace sdmm {

TendedHold::~TendedHold() {
  stop_.Notify();
  tender_.join();
}

absl::StatusOr<Matrix> TendedHold::Multiply(const Matrix& b, bool transposed,
                                            const JobControl& control, v1::JobReport& report) {
  ++products_;
  const absl::Cleanup done = [this] { --products_; };
  const absl::MutexLock lock(&mutex_);
  absl::StatusOr<Matrix> product = hold_->Multiply(b, transposed, control, report);
  working_bytes_ = hold_->working_bytes();
  return product;
}

void TendedHold::Tend() {
  // A product that arrives waits for at most one slice.
  constexpr double kSliceSeconds = 0.005;
  constexpr double kRestSeconds = 1;
  for (bool busy = true;
       !stop_.WaitForNotificationWithTimeout(absl::Seconds(busy ? 0 : kRestSeconds));) {
    busy = false;
    if (products_ > 0) continue;
    // If memory runs out here, the next product finds whatever is left undone.
    GuardResources([&] {
      const absl::MutexLock lock(&mutex_);
      busy = hold_->Tend(kSliceSeconds);
      return absl::OkStatus();
    }).IgnoreError();
  }
}

}  // namespace sdmm
