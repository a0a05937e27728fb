#include "common/kernels/thread_team.h"

#include <latch>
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

}  // namespace
}  // namespace sdmm
