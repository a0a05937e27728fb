// The C++ client's holds, with real servers.

#include <thread>

#include "tests/support/cluster.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

class HeldMatrixTest : public testing::Test {
 protected:
  absl::StatusOr<Client> Start(const Arguments& faults = {}) {
    EXPECT_OK(cluster_.AddWorkers(4, faults));
    return cluster_.Connect();
  }

  std::mt19937_64 random_{1};
  const Matrix a_ = RandomIntegers(300, 500, 12, random_);
  Cluster cluster_;
};

TEST_F(HeldMatrixTest, MultipliesOnEitherSideFromSeveralThreads) {
  const auto client = Start();
  ASSERT_OK(client);
  {
    const auto held = client->Hold(a_);
    ASSERT_OK(held);
    EXPECT_EQ(held->report().threshold(), 3);
    EXPECT_EQ(client->GetStatus()->holds(), 1);
    const auto multiply = [&](uint64_t seed) {
      std::mt19937_64 random(seed);
      const Matrix b = RandomIntegers(500, 2, 12, random);
      const Matrix u = RandomIntegers(3, 300, 12, random);
      EXPECT_EQ(EntriesOf(held->Multiply(b).value().matrix), NtlIntegerProduct(a_, b));
      EXPECT_EQ(EntriesOf(held->MultiplyFromLeft(u).value().matrix), NtlIntegerProduct(u, a_));
      EXPECT_ERROR(held->MultiplyTransposed(b), kInvalidArgument, "500x300 matrix by a 500x2");
    };
    const std::jthread other(multiply, 2);
    multiply(3);
  }
  EXPECT_EQ(client->GetStatus()->holds(), 0);
}

TEST_F(HeldMatrixTest, ATimeoutLeavesItUsableAndACancellationEndsIt) {
  const auto client = Start({"--delay", "0.5"});
  ASSERT_OK(client);
  EXPECT_ERROR(client->Hold(a_, {}, {.timeout = absl::Milliseconds(50)}), kDeadlineExceeded,
               "timeout");
  const auto held = client->Hold(a_);
  ASSERT_OK(held);
  const Matrix b = RandomIntegers(500, 1, 12, random_);
  EXPECT_ERROR(held->Multiply(b, {.timeout = absl::Milliseconds(50)}), kDeadlineExceeded, "time");
  EXPECT_EQ(EntriesOf(held->Multiply(b).value().matrix), NtlIntegerProduct(a_, b));
  EXPECT_ERROR(held->Multiply(b, {.on_progress = [](const auto&) { return false; }}), kCancelled,
               "");
  EXPECT_ERROR(held->Multiply(b), kUnavailable, "the hold has ended");
}

TEST_F(HeldMatrixTest, ATimeoutCoversTheWaitForAnotherThreadsProduct) {
  const auto client = Start({"--delay", "0.5"});
  ASSERT_OK(client);
  const auto held = client->Hold(a_);
  ASSERT_OK(held);
  const Matrix b = RandomIntegers(500, 1, 12, random_);
  absl::Status waited;
  const auto ask_meanwhile = [&](const auto& /*progress*/) {
    std::thread([&] {
      waited = held->Multiply(b, {.timeout = absl::Milliseconds(5)}).status();
    }).join();
    return true;
  };
  EXPECT_OK(held->Multiply(b, {.on_progress = ask_meanwhile}));
  EXPECT_ERROR(waited, kDeadlineExceeded, "kept the hold busy");
}

}  // namespace
}  // namespace sdmm
