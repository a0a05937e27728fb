// Simulated colluding servers record real traffic, pool it, and try to learn the inputs.

#include <numeric>
#include <set>

#include "common/base/status.h"
#include "coordinator/coding/certified_points.h"
#include "coordinator/pool/live_pool.h"
#include "coordinator/schemes/selection.h"
#include "tests/integration/coalition.h"
#include "tests/integration/every_scheme.h"
#include "tests/integration/recording_pool.h"
#include "tests/support/integers.h"
#include "tests/support/oracle.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// Every block is this many rows and columns: far more entries than there are blocks and masks.
constexpr size_t kSide = 8;

ResidueMatrix BlocksOf(const Modulus& modulus, const Matrix& matrix) {
  const ResidueMatrix residues = ResiduesOf(modulus, matrix);
  const size_t across = matrix.cols() / kSide;
  ResidueMatrix blocks(matrix.rows() / kSide * across, kSide * kSide);
  for (size_t i = 0; i < matrix.rows(); ++i) {
    for (size_t j = 0; j < matrix.cols(); ++j)
      blocks(i / kSide * across + j / kSide, i % kSide * kSide + j % kSide) = residues(i, j);
  }
  return blocks;
}

Coalition FirstWorkers(int count) {
  Coalition coalition(count);
  std::iota(coalition.begin(), coalition.end(), 0);
  return coalition;
}

// A job can end before its spare worker has the whole share, so the others are made ever slower.
absl::StatusOr<PooledShares> RecordJob(const SchemeCase& scheme, const Matrix& a, const Matrix& b,
                                       bool narrow) {
  for (int attempt = 1;; attempt *= 2) {
    RecordingPool pool;
    SDMM_RETURN_IF_ERROR(pool.Start(scheme.shares(), 0.2 * attempt));
    SDMM_ASSIGN_OR_RETURN(const Client client, pool.cluster().Connect());
    SDMM_ASSIGN_OR_RETURN(const Product product, scheme.Multiply(client, a, b, narrow));
    EXPECT_EQ(EntriesOf(product.matrix), NtlIntegerProduct(a, b));
    absl::StatusOr<PooledShares> pooled = pool.Pool(0);
    if (pooled.ok() || attempt == 32) return pooled;
  }
}

void ExpectOnlyMoreThanTToLearnAnything(const SchemeCase& scheme, bool narrow,
                                        std::mt19937_64& random) {
  const auto [k, l, inner] = scheme.split;
  const int t = scheme.collusion;
  const auto [a, b] =
      scheme.RandomFactors(k * kSide, inner * kSide, l * kSide, narrow ? 6 : 16, random);
  const auto pooled = RecordJob(scheme, a, b, narrow);
  ASSERT_OK(pooled);
  EXPECT_EQ(pooled->prime >> 40 == 0, narrow);
  const Modulus modulus = *Modulus::Create(pooled->prime);

  ASSERT_EQ(pooled->a.words().empty(), scheme.is_gram());  // That sends one share.
  for (const auto& [view, matrix] : {std::pair(&pooled->a, &a), {&pooled->b, &b}}) {
    if (scheme.is_gram() && matrix == &a) continue;
    SCOPED_TRACE(matrix == &a ? "A" : "B");
    const ResidueMatrix blocks = BlocksOf(modulus, *matrix);
    EXPECT_THAT(NonUniformCoalitions(modulus, *view, blocks, t), IsEmpty());
    EXPECT_EQ(CombinationsRecovered(modulus, *view, blocks, FirstWorkers(t)), 0);
    EXPECT_EQ(CombinationsRecovered(modulus, *view, blocks, FirstWorkers(t + 1)), 1);
    EXPECT_EQ(CombinationsRecovered(modulus, *view, blocks, FirstWorkers(scheme.shares())),
              blocks.rows());
  }

  if (scheme.is_gram()) return;

  // A's masks are independent of B's: all that was sent spans every block and 2T masks.
  ResidueMatrix both(2 * pooled->a.rows(), kSide * kSide);
  std::copy(pooled->b.words().begin(), pooled->b.words().end(),
            std::copy(pooled->a.words().begin(), pooled->a.words().end(), both.words().data()));
  EXPECT_EQ(NtlRank(modulus, both.view()), (k + l) * inner + 2 * t);
}

TEST_P(EveryScheme, EveryCoalitionOfTHasAUniformViewAndALargerOneRecoversData) {
  ExpectOnlyMoreThanTToLearnAnything(GetParam(), /*narrow=*/false, random_);
}

TEST_P(EveryScheme, TheSameHoldsForCoalitionsOverANarrowPrime) {
  ExpectOnlyMoreThanTToLearnAnything(GetParam(), /*narrow=*/true, random_);
}

// The paper's encoding, with no regard for the points.
ResidueMatrix EncodeAt(const Modulus& modulus, const std::vector<uint64_t>& points,
                       Exponents exponents, const Exponents& masks, const ResidueMatrix& blocks,
                       std::mt19937_64& random) {
  exponents.insert(exponents.end(), masks.begin(), masks.end());
  ResidueMatrix terms = RandomResidues(modulus, exponents.size(), blocks.cols(), random);
  std::copy(blocks.words().begin(), blocks.words().end(), terms.words().data());
  ResidueMatrix powers(points.size(), exponents.size());
  for (size_t i = 0; i < points.size(); ++i) {
    for (size_t j = 0; j < exponents.size(); ++j)
      powers(i, j) = modulus.Pow(points[i], exponents[j]);
  }
  return NtlProduct(modulus, powers.view(), terms.view());
}

absl::Status SendShares(const std::vector<std::string>& workers, const PooledShares& shares) {
  SDMM_ASSIGN_OR_RETURN(const Modulus modulus, Modulus::Create(shares.prime));
  SDMM_ASSIGN_OR_RETURN(const auto pool, StartLivePool(workers, Security()));
  const auto transport = pool->Connect();
  constexpr size_t kCount = kSide * kSide;
  for (size_t i = 0; i < workers.size(); ++i) {
    const CallId call = transport->Open(workers[i], CallKind::kProduct);
    for (bool replied = false; !replied;) {
      const std::optional<CallEvent> event = transport->Next(60);
      if (!event || event->kind == CallEvent::Kind::kEnded)
        return absl::UnavailableError(workers[i]);
      replied = event->kind == CallEvent::Kind::kChunk;
      if (event->kind != CallEvent::Kind::kGreeted) continue;
      transport->Send(call,
                      {.header = ShareShape{kSide, kSide, kSide, kSide},
                       .modulus = shares.prime,
                       .chunks = {PackChunk(modulus, 0, {shares.b.view().row(i), kCount}),
                                  PackChunk(modulus, kCount, {shares.a.view().row(i), kCount})},
                       .last = true});
    }
    transport->Close(call);
  }
  return absl::OkStatus();
}

// No code can be made from these points, so the test plays a careless coordinator.
TEST(LeakingPoints, TheAttackSucceedsAndThePrivacyCheckRefusesThem) {
  const Modulus modulus = *Modulus::Create(65537);
  const Scheme scheme = *FamilyMember("shift", {5, 3}, 4, 2, 4);
  std::vector<uint64_t> points(33);
  std::iota(points.begin(), points.end(), 1);
  EXPECT_ERROR(CertifiedPoints::Check(scheme, modulus, points), kFailedPrecondition, "");

  std::mt19937_64 random(4);
  const ResidueMatrix a = RandomResidues(modulus, 5, kSide * kSide, random);
  const ResidueMatrix b = RandomResidues(modulus, 3, kSide * kSide, random);
  const DegreeTable& table = scheme.table;
  RecordingPool pool;
  ASSERT_OK(pool.Start(33));
  ASSERT_OK(SendShares(pool.cluster().addresses(),
                       {modulus.value(), EncodeAt(modulus, points, table.a, table.c, a, random),
                        EncodeAt(modulus, points, table.b, table.d, b, random)}));
  const auto pooled = pool.Pool(0);
  ASSERT_OK(pooled);

  // The workers at the points {5, 6, 8, 27} and {6, 15, 30, 31}.
  const auto leaking = NonUniformCoalitions(modulus, pooled->a, a, 4);
  EXPECT_THAT(leaking, ElementsAre(Coalition{4, 5, 7, 26}, Coalition{5, 14, 29, 30}));
  for (const Coalition& coalition : leaking)
    EXPECT_EQ(CombinationsRecovered(modulus, pooled->a, a, coalition), 1);
  EXPECT_EQ(CombinationsRecovered(modulus, pooled->a, a, {4, 5, 7, 25}), 0);
}

// Shares of zeros are pure masks, so a mask that served twice would show as a repeated residue.
// Among these 50-bit residues, chance gives a repeat once in about 100,000 runs.
TEST(Masks, AreNeverSharedByJobsPrimesTilesOrPanels) {
  RecordingPool pool;
  ASSERT_OK(pool.Start(3));
  // A small budget makes for narrow panels and several tiles.
  const auto client = pool.cluster().Connect({"--memory-budget", "1MiB"});
  ASSERT_OK(client);
  v1::JobOptions options;
  options.set_scheme("gasp");
  options.set_fields(2);
  int rounds = 0;
  for (const auto& [side, inner] : {std::pair<size_t, size_t>(1, 5000), {1, 5000}, {200, 2}}) {
    const auto product =
        client->Multiply(*Matrix::Create(ElementType::kInt64, side, inner),
                         *Matrix::Create(ElementType::kInt64, inner, side), options);
    ASSERT_OK(product);
    EXPECT_EQ(product->report.primes_size(), 2);
    rounds += static_cast<int>(product->report.rounds());
  }
  EXPECT_GT(rounds, 6);

  std::set<uint64_t> distinct;
  size_t count = 0;
  for (int call = 0; call < rounds; ++call) {
    const auto pooled = pool.Pool(call);
    ASSERT_OK(pooled);
    for (const auto residues : {pooled->a.words(), pooled->b.words()}) {
      distinct.insert(residues.begin(), residues.end());
      count += residues.size();
    }
  }
  EXPECT_EQ(distinct.size(), count);
}

}  // namespace
}  // namespace sdmm
