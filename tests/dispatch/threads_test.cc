// The dispatcher's own threads, in a program small enough to build under ThreadSanitizer.

#include <thread>

#include "coordinator/dispatch/job.h"
#include "coordinator/dispatch/tended_hold.h"
#include "tests/dispatch/simulated_pool.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

TEST(DispatchThreads, ARoundIsDecodedWhileTheNextIsSent) {
  std::mt19937_64 random(3);
  const Matrix a = RandomIntegers(260, 2, 20, random);
  const Matrix b = RandomIntegers(2, 260, 20, random);
  v1::JobOptions options;
  options.set_fields(3);
  v1::JobReport report;
  const auto product =
      RunJob(*SimulatedPool::Honest(4), {}, a, b, *ParseJobOptions(options), {}, report);
  ASSERT_OK(product);
  EXPECT_EQ(report.rounds(), 3);
  EXPECT_TRUE(EntriesOf(*product) == NtlIntegerProduct(a, b));
}

TEST(DispatchThreads, ProductsAndTheTenderTakeTurnsAtAHold) {
  std::mt19937_64 random(4);
  const Matrix a = RandomIntegers(9, 9, 8, random);
  const std::unique_ptr<WorkerPool> pool = SimulatedPool::Honest(4);
  v1::JobReport sharing;
  auto hold = Hold::Create(
      *pool, {}, a, *ParseJobOptions({}), {}, [](uint64_t) { return absl::OkStatus(); }, sharing);
  ASSERT_OK(hold);
  TendedHold tended(*std::move(hold));
  const auto multiply = [&] {
    for (int i = 0; i < 20; ++i) {
      v1::JobReport report;
      const auto product = tended.Multiply(a, /*transposed=*/false, {}, report);
      ASSERT_OK(product);
      EXPECT_TRUE(EntriesOf(*product) == NtlIntegerProduct(a, a));
    }
  };
  const std::jthread other(multiply);
  multiply();
}

}  // namespace
}  // namespace sdmm
