#include "common/kernels/thread_team.h"

#include <latch>
#include <stdexcept>
#include <vector>

#include "gtest/gtest.h"

namespace sdmm {
namespace {

TEST(ThreadTeam, RunsEachTaskOnceBeforeItReturns) {
  for (const size_t threads : {1, 2, 7}) {
    ThreadTeam team(threads);
    for (size_t count = 0; count < 50; ++count) {
      std::vector<int> calls(count);
      team.ForEach(count, [&](size_t i) { ++calls[i]; });
      ASSERT_EQ(calls, std::vector<int>(count, 1));
    }
  }
}

TEST(ThreadTeam, RunsAsManyTasksAtOnceAsItHasThreads) {
  ThreadTeam team(4);
  ASSERT_EQ(team.size(), 4);
  for (int turn = 0; turn < 3; ++turn) {
    std::latch all_running(4);
    team.ForEach(4, [&](size_t) { all_running.arrive_and_wait(); });
    EXPECT_TRUE(all_running.try_wait());
  }
}

TEST(ThreadTeam, HandsAnExceptionFromAnyThreadToTheCallerAndGoesOn) {
  ThreadTeam team(3);
  for (size_t thrower = 0; thrower < 3; ++thrower) {
    std::latch all_running(3);
    const auto task = [&](size_t i) {
      all_running.arrive_and_wait();
      if (i == thrower) throw std::range_error("from a task");
    };
    EXPECT_THROW(team.ForEach(3, task), std::range_error);
  }
  std::vector<int> calls(9);
  team.ForEach(calls.size(), [&](size_t i) { ++calls[i]; });
  EXPECT_EQ(calls, std::vector<int>(9, 1));
}

}  // namespace
}  // namespace sdmm
