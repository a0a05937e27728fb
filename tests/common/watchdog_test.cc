#include "common/base/watchdog.h"

#include "absl/synchronization/notification.h"
#include "gtest/gtest.h"

namespace sdmm {
namespace {

TEST(Watchdog, InterruptsAnOperationThatBlocks) {
  Watchdog watchdog(0.01);
  absl::Notification interrupted;
  const auto block = [&] { return interrupted.WaitForNotificationWithTimeout(absl::Minutes(1)); };
  EXPECT_TRUE(watchdog.Run(block, [&] {
    if (!interrupted.HasBeenNotified()) interrupted.Notify();
  }));
}

TEST(Watchdog, LeavesAnOperationWithinTheLimitAlone) {
  Watchdog watchdog(1e6);
  EXPECT_FALSE(watchdog.Run([] { return false; }, [] { ADD_FAILURE(); }));
}

}  // namespace
}  // namespace sdmm
