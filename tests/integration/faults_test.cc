#include "tests/integration/every_scheme.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// The first worker is the rogue. Each job has a new coordinator, which does not know that yet.
v1::JobReport ExactJob(Cluster& cluster, const SchemeCase& scheme, const Arguments& flags,
                       bool narrow) {
  std::mt19937_64 random(5);
  const auto [a, b] = scheme.RandomFactors(23, 19, 17, narrow ? 6 : 16, random);
  const auto client = cluster.Connect(flags);
  EXPECT_OK(client);
  if (!client.ok()) return {};
  const auto product = scheme.Multiply(*client, a, b, narrow);
  EXPECT_OK(product);
  if (!product.ok()) return {};
  EXPECT_EQ(EntriesOf(product->matrix), NtlIntegerProduct(a, b));
  EXPECT_EQ(product->report.primes(0) >> 40 == 0, narrow);
  EXPECT_EQ(product->report.scheme(), scheme.family);
  return product->report;
}

// A scheme with no point to spare sends the straggler's share to one more worker.
TEST_P(EveryScheme, DoesNotWaitForAStraggler) {
  ASSERT_OK(cluster_.AddWorkers(1, {"--delay", "3600"}));
  ASSERT_OK(cluster_.AddWorkers(GetParam().threshold));
  for (const bool narrow : {false, true}) {
    const v1::JobReport report =
        ExactJob(cluster_, GetParam(), {"--worker-timeout", "3600"}, narrow);
    ASSERT_EQ(report.workers_size(), GetParam().threshold + 1);
    EXPECT_EQ(report.workers(0).outcome(), "late");
    EXPECT_EQ(report.rounds(), 1);
  }
}

// The spares go to stragglers, so the job cannot end before it has looked at the liar's reply.
// Asking for no spare would give some families another table.
TEST_P(EveryScheme, NamesALiarAndGoesOn) {
  ASSERT_OK(cluster_.AddWorkers(1, {"--corrupt"}));
  ASSERT_OK(cluster_.AddWorkers(GetParam().spares, {"--delay", "3600"}));
  ASSERT_OK(cluster_.AddWorkers(GetParam().threshold));
  for (const bool narrow : {false, true}) {
    const v1::JobReport report =
        ExactJob(cluster_, GetParam(), {"--worker-timeout", "3600"}, narrow);
    ASSERT_EQ(report.workers_size(), GetParam().shares() + 1);
    EXPECT_EQ(report.workers(0).outcome(), "wrong");
    for (int i = 1; i < report.workers_size(); ++i)
      EXPECT_EQ(report.workers(i).outcome(), i <= GetParam().spares ? "late" : "used");
  }
}

}  // namespace
}  // namespace sdmm
