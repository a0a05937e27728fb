#include "common/base/call_quota.h"

#include <thread>
#include <vector>

#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

using Phase = CallQuota::Phase;

struct QuotaCall {
  explicit QuotaCall(CallQuota& quota, Phase phase = Phase::kSilent)
      : place(quota.Enter([this](const absl::Status& reason) { status = reason; })) {
    if (place) place->SetPhase(phase);
  }

  absl::Status status;
  std::unique_ptr<CallQuota::Place> place;
};

TEST(CallQuota, TheCallIdleLongestGivesWayAndAWorkingOneNever) {
  CallQuota quota({.places = 3, .lingering = 9, .idle_seconds = 1e6});
  const QuotaCall working(quota, Phase::kWorking);
  const QuotaCall older(quota, Phase::kFinishing);
  const QuotaCall newer(quota);
  const QuotaCall newcomer(quota, Phase::kWorking);
  EXPECT_ERROR(older.status, kResourceExhausted, "idle the longest");

  newer.place->SetPhase(Phase::kWorking);
  const QuotaCall refused(quota);
  EXPECT_EQ(refused.place, nullptr);
  EXPECT_ERROR(refused.status, kResourceExhausted, "Try again");
  for (const QuotaCall* call : {&working, &newer, &newcomer}) EXPECT_OK(call->status);
}

TEST(CallQuota, CallsThatLingerAfterTheirEndAreLimitedToo) {
  CallQuota quota({.places = 1, .lingering = 1, .idle_seconds = 1e6});
  QuotaCall first(quota);
  const QuotaCall second(quota);
  EXPECT_EQ(QuotaCall(quota).place, nullptr);
  first.place.reset();
  EXPECT_NE(QuotaCall(quota).place, nullptr);
  EXPECT_EQ(quota.open(), 0);
}

TEST(CallQuota, CallsThatTheTimeLimitEndedCountAsLingering) {
  std::vector<std::string> hung_up;
  CallQuota quota({.places = 2, .lingering = 4, .idle_seconds = 0},
                  [&](const std::string& caller) { hung_up.push_back(caller); });
  std::vector<std::unique_ptr<CallQuota::Place>> places;
  for (const char* caller : {"slow", "deaf", "deaf", "new", "deaf", "deaf"}) {
    EXPECT_NE(places.emplace_back(quota.Enter([](const absl::Status&) {}, caller)), nullptr);
    quota.EndOverdue();
  }
  EXPECT_THAT(hung_up, testing::ElementsAre("deaf", "deaf", "deaf"));
  EXPECT_EQ(QuotaCall(quota).place, nullptr);
}

TEST(CallQuota, OnlyIdleCallsHaveATimeLimit) {
  for (const double limit : {0.0, 1e6}) {
    CallQuota quota({.places = 3, .idle_seconds = limit});
    const QuotaCall silent(quota);
    const QuotaCall working(quota, Phase::kWorking);
    const QuotaCall finishing(quota, Phase::kFinishing);
    quota.EndOverdue();
    EXPECT_OK(working.status);
    EXPECT_EQ(absl::IsCancelled(silent.status), limit == 0);
    EXPECT_EQ(absl::IsCancelled(finishing.status), limit == 0);
  }
}

TEST(CallQuota, EndingSilentCallsSparesAReplyOnItsWay) {
  CallQuota quota({.places = 2, .idle_seconds = 1e6});
  const QuotaCall silent(quota);
  const QuotaCall finishing(quota, Phase::kFinishing);
  quota.EndSilent(absl::UnavailableError("stopping"));
  EXPECT_ERROR(silent.status, kUnavailable, "stopping");
  EXPECT_OK(finishing.status);
}

TEST(CallQuota, NeverExceedsItsPlacesOrEndsACallTwice) {
  CallQuota quota({.places = 2, .lingering = 2, .idle_seconds = 0});
  std::vector<std::jthread> callers(6);
  for (std::jthread& caller : callers) {
    caller = std::jthread([&] {
      for (int i = 0; i < 200; ++i) {
        int endings = 0;
        {
          const auto place = quota.Enter([&](const absl::Status&) { ++endings; });
          EXPECT_LE(quota.open(), 2);
          std::this_thread::yield();
          if (i % 2 == 0) quota.EndOverdue();
        }
        EXPECT_LE(endings, 1);
      }
    });
  }
  callers.clear();
  EXPECT_EQ(quota.open(), 0);
}

}  // namespace
}  // namespace sdmm
