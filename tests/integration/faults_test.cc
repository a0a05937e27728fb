#include "tests/integration/every_scheme.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// The first worker is the rogue.
v1::JobReport ExactJob(Cluster& cluster, const v1::JobOptions& options, const Arguments& flags) {
  std::mt19937_64 random(5);
  const Matrix a = RandomIntegers(23, 19, 16, random);
  const Matrix b = RandomIntegers(19, 17, 16, random);
  const auto client = cluster.Connect(flags);
  const auto product = client.ok() ? client->Multiply(a, b, options) : client.status();
  EXPECT_OK(product);
  if (!product.ok()) return {};
  EXPECT_EQ(EntriesOf(product->matrix), NtlIntegerProduct(a, b));
  return product->report;
}

// A scheme with no point to spare sends the straggler's share to one more worker.
TEST_P(EveryScheme, DoesNotWaitForAStraggler) {
  ASSERT_OK(cluster_.AddWorkers(1, {"--delay", "3600"}));
  ASSERT_OK(cluster_.AddWorkers(GetParam().threshold));
  const v1::JobReport report = ExactJob(cluster_, Options(), {"--worker-timeout", "3600"});
  ASSERT_EQ(report.workers_size(), GetParam().threshold + 1);
  EXPECT_EQ(report.workers(0).outcome(), "late");
  EXPECT_EQ(report.rounds(), 1);
}

// The spares go to stragglers, so the job cannot end before it has looked at the liar's reply.
// Asking for no spare would give some families another table.
TEST_P(EveryScheme, NamesALiarAndGoesOn) {
  ASSERT_OK(cluster_.AddWorkers(1, {"--corrupt"}));
  ASSERT_OK(cluster_.AddWorkers(GetParam().spares, {"--delay", "3600"}));
  ASSERT_OK(cluster_.AddWorkers(GetParam().threshold));
  const v1::JobReport report = ExactJob(cluster_, Options(), {"--worker-timeout", "3600"});
  ASSERT_EQ(report.workers_size(), GetParam().shares() + 1);
  EXPECT_EQ(report.workers(0).outcome(), "wrong");
  for (int i = 1; i < report.workers_size(); ++i)
    EXPECT_EQ(report.workers(i).outcome(), i <= GetParam().spares ? "late" : "used");
}

}  // namespace
}  // namespace sdmm
