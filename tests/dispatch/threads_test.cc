// The dispatcher's own threads, in a program small enough to build under ThreadSanitizer.

#include <cmath>
#include <thread>

#include "coordinator/dispatch/job.h"
#include "coordinator/dispatch/tended_hold.h"
#include "coordinator/numbers/line_survey.h"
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

v1::JobReport ExpectSameOnThreeThreads(const Matrix& a, const Matrix* b,
                                       const v1::JobOptions& options) {
  v1::JobReport report;
  const auto multiply = [&](int threads) {
    const std::unique_ptr<WorkerPool> pool = SimulatedPool::Honest(4);
    const JobSettings settings = {.memory_budget = kGiB, .coding_threads = threads};
    const PlanRequest request = *ParseJobOptions(options);
    report.Clear();
    return b != nullptr ? RunJob(*pool, settings, a, *b, request, {}, report).value()
                        : RunGramJob(*pool, settings, a, request, {}, report).value();
  };
  const Matrix alone = multiply(1);
  const Matrix together = multiply(3);
  EXPECT_EQ(together.type(), alone.type());
  EXPECT_TRUE(std::ranges::equal(together.bytes(), alone.bytes()));
  for (const v1::WorkerReport& worker : report.workers()) EXPECT_EQ(worker.detail(), "");
  return report;
}

TEST(DispatchThreads, SharesThatSeveralThreadsEncodePassTheirChecks) {
  std::mt19937_64 random(5);
  const Matrix x = RandomIntegers(530'000, 1, 8, random);
  const Matrix transposed = *x.Transposed();
  ExpectSameOnThreeThreads(transposed, &x, {});
  const Matrix taller = RandomIntegers(530'000, 2, 8, random);
  EXPECT_EQ(ExpectSameOnThreeThreads(taller, nullptr, {}).rounds(), 1);
}

TEST(DispatchThreads, AProductWidensWhileSeveralThreadsDecodeIt) {
  std::mt19937_64 random(6);
  Matrix a = RandomIntegers(600, 1, 8, random);
  a.values<int64_t>()[400] = int64_t{1} << 60;
  const Matrix b = RandomIntegers(1, 600, 8, random);
  ExpectSameOnThreeThreads(a, &b, {});
}

TEST(DispatchThreads, RepliesThatSeveralThreadsCheckAreRightOrCaught) {
  std::mt19937_64 random(8);
  const Matrix a = RandomIntegers(1100, 1, 8, random);
  const Matrix b = RandomIntegers(1, 1000, 8, random);
  for (const Machine::Fault fault : {Machine::Fault::kLie, Machine::Fault::kOutOfRange}) {
    SimulatedPool pool({.machines = {{.fault = fault}, {}, {}, {}}, .routes = {{0}, {1}, {2}, {3}}},
                       /*seed=*/0, [](size_t, const std::string&, bool) {});
    v1::JobOptions options;
    options.set_stragglers(0);
    v1::JobReport report;
    const auto product = RunJob(pool, {.memory_budget = kGiB, .coding_threads = 2}, a, b,
                                *ParseJobOptions(options), {}, report);
    ASSERT_OK(product);
    EXPECT_TRUE(EntriesOf(*product) == NtlIntegerProduct(a, b));
    EXPECT_EQ(report.workers(0).outcome(), "wrong");
  }
}

TEST(DispatchThreads, ASurveyIsTheSameOnAnyNumberOfThreads) {
  std::mt19937_64 random(7);
  Matrix reals = Matrix::Create(ElementType::kFloat32, 1100, 1000).value();
  for (float& entry : reals.values<float>())
    entry = std::ldexp(1.3F, static_cast<int>(random() % 99));
  for (const Lines lines : {Lines::kRows, Lines::kColumns}) {
    const LineSurvey alone = SurveyLines(reals, lines, Level::kLength, 1).value();
    const LineSurvey together = SurveyLines(reals, lines, Level::kLength, 3).value();
    EXPECT_EQ(together.levels, alone.levels);
    EXPECT_EQ(together.sum, alone.sum);
    EXPECT_EQ(together.exact_bits, alone.exact_bits);
  }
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
