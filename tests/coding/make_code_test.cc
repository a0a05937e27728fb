#include "coordinator/coding/make_code.h"

#include <numeric>
#include <set>
#include <thread>

#include "absl/strings/str_cat.h"
#include "common/base/interruption.h"
#include "common/kernels/job_primes.h"
#include "coordinator/algebra/roots_of_unity.h"
#include "coordinator/schemes/family.h"
#include "coordinator/schemes/selection.h"
#include "tests/coding/round_trip.h"
#include "tests/support/oracle.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

Scheme BestOf(const std::string& family, Partition split, int masks, int spares = 0) {
  return CandidateSchemes({split, masks, family, spares}).at(0);
}

TEST(MakeCode, EveryFamilyDecodesWithMissingReplies) {
  std::mt19937_64 random(3);
  for (const Family* family : Families()) {
    int codes_tried = 0;
    for (const auto& [k, l, inner, t] : {std::array{1, 1, 1, 1},
                                         {3, 2, 1, 2},
                                         {3, 4, 1, 5},
                                         {5, 3, 1, 4},
                                         {4, 4, 1, 4},
                                         {1, 1, 5, 3}}) {
      for (const int spares : {0, 1, 3}) {
        for (const Scheme& scheme : CandidateSchemes({{k, l, inner}, t, family->name, spares})) {
          SCOPED_TRACE(absl::StrCat(scheme.label, " ", k, " ", l, " ", t, " + ", spares));
          const auto codes = MakeCodes(scheme, 1, {scheme.threshold + spares});
          ASSERT_OK(codes);
          EXPECT_EQ(codes->at(0)->privacy(), ExpectedPrivacy(scheme, scheme.threshold + spares));
          ExpectRoundTrip(*codes->at(0), random);
          ++codes_tried;
        }
      }
    }
    EXPECT_GT(codes_tried, 0) << family->name;
  }
}

TEST(MakeCode, NarrowPrimesGiveTheSameVerdictAndDecode) {
  std::mt19937_64 random(5);
  for (const Family* family : Families()) {
    for (const auto& [k, l, inner, t] : {std::array{3, 2, 1, 2}, {5, 3, 1, 4}, {1, 1, 5, 3}}) {
      for (const int spares : {0, 2}) {
        for (const Scheme& scheme : CandidateSchemes({{k, l, inner}, t, family->name, spares})) {
          SCOPED_TRACE(absl::StrCat(scheme.label, " ", k, " ", l, " ", t, " + ", spares));
          const int shares = scheme.threshold + spares;
          const auto codes = MakeCodes(scheme, 2, {.shares = shares, .prime_bits = 28});
          ASSERT_OK(codes);
          for (const auto& code : *codes) {
            EXPECT_EQ(code->modulus().bits(), 28);
            EXPECT_GT(code->modulus().value(), (Fields{2, 28}).floor());
            EXPECT_EQ(code->privacy(), ExpectedPrivacy(scheme, shares));
          }
          ExpectRoundTrip(*codes->back(), random);
        }
      }
    }
  }
}

TEST(MakeCode, PrimesAreWiderWhereNarrowOnesWouldFailOrWeakenTheVerdict) {
  const auto bits = [](const Scheme& scheme, int spares, int count = 1) {
    const CodeOptions options = {scheme.threshold + spares, /*allow_statistical=*/true, 25};
    return MakeCodes(scheme, count, options).value().back()->modulus().bits();
  };
  EXPECT_THAT(bits(BestOf("cover", {5, 5}, 6), 0),
              testing::AllOf(testing::Gt(25), testing::Lt(40)));
  EXPECT_EQ(bits(BestOf("gasp", {4, 4}, 4), 20), kLargeFieldBits + 1);
  EXPECT_EQ(bits(BestOf("matdot", {1, 1, 10}, 2), 20), 25);
  EXPECT_EQ(bits(FamilyMember("shift", {8, 8}, 10, 2, 5).value(), 0), 50);  // Statistical.
  // Fewer than 256 primes of 25 bits are above the floor and 1 modulo this cycle.
  EXPECT_EQ(bits(BestOf("dft", {1, 1, 9}, 1), 0, 256), 50);
}

TEST(MakeCode, CoverWithTwoSparesIsChecked) {
  const Scheme cover = BestOf("cover", {5, 5}, 6);
  EXPECT_EQ(ExpectedPrivacy(cover, 58), Privacy::kChecked);
  const auto codes = MakeCodes(cover, 3, {58});
  ASSERT_OK(codes);
  std::set<uint64_t> primes;
  for (const auto& code : *codes) {
    EXPECT_EQ(code->privacy(), Privacy::kChecked);
    EXPECT_EQ(code->leak_bound(), 0);
    EXPECT_GT(code->modulus().value(), PrimeFloor(3));
    primes.insert(code->modulus().value());
  }
  EXPECT_EQ(primes.size(), 3);
  EXPECT_EQ(MakeCodes(cover, 2, {58}).value()[0], codes->at(0)) << "the verdict is not cached";
  EXPECT_GT(MakeCodes(cover, 1, {58}).value()[0]->modulus().value(), PrimeFloor(1));
}

TEST(MakeCode, StatisticalCodesAreFreshAndOnlyOnRequest) {
  const Scheme shift = FamilyMember("shift", {8, 8}, 10, 2, 5).value();
  const int shares = shift.threshold + 2;
  EXPECT_EQ(ExpectedPrivacy(shift, shares), Privacy::kStatistical);
  EXPECT_ERROR(MakeCodes(shift, 1, {shares}), kFailedPrecondition, "--allow-statistical");
  EXPECT_ERROR(MakeCode(shift, *Modulus::Create(65537), {shares, true}), kFailedPrecondition,
               "too small");
  const auto first = MakeCodes(shift, 1, {shares, true}).value()[0];
  const auto second = MakeCodes(shift, 1, {shares, true}).value()[0];
  EXPECT_EQ(first->privacy(), Privacy::kStatistical);
  // C sums to 205 and D to 70, and there may be two draws.
  EXPECT_DOUBLE_EQ(first->leak_bound(), 2.0 * (205 + 70) / (LonePrime().value() - 1));
  EXPECT_NE(first->encode_a()(0, 0), second->encode_a()(0, 0));
  std::mt19937_64 random(4);
  ExpectRoundTrip(*first, random);
}

TEST(MakeCode, ALargeCodeAtRandomPointsDecodes) {
  const Scheme shift = FamilyMember("shift", {14, 14}, 10, 2, 5).value();
  ASSERT_GT(shift.threshold, 256);  // It is inverted in three blocks.
  const auto code = MakeCodes(shift, 1, {shift.threshold + 2, true}).value()[0];
  ASSERT_EQ(code->privacy(), Privacy::kStatistical);
  std::mt19937_64 random(4);
  ExpectRoundTrip(*code, random);
}

absl::Status Stop() { return absl::CancelledError("stop"); }

TEST(MakeCode, InvertingAndSolvingForADecoderCanBeInterrupted) {
  const Scheme shift = FamilyMember("shift", {8, 8}, 10, 2, 5).value();
  EXPECT_ERROR(RunInterruptibly(Stop,
                                [&] {
                                  return MakeCode(shift, LonePrime(), {shift.threshold, true});
                                }),
               kCancelled, "stop");

  const auto code = MakeCodes(BestOf("", {1, 1}, 1, 2), 1, {5}).value()[0];
  const auto solve = [&]() -> absl::StatusOr<bool> {
    return code->DecoderFor(std::array{4, 2, 3, 0}).has_value();
  };
  EXPECT_ERROR(RunInterruptibly(Stop, solve), kCancelled, "stop");
  EXPECT_TRUE(solve().value());
}

TEST(MakeCode, APlainLeakIsFoundBeforeAnyLongSearch) {
  // Shares 0 and 53 have the same masks of B, while those of A take a long search to pass.
  const DegreeTable table{{0}, {0}, {1, 2, 3, 4, 5, 6, 7, 9}, {2, 4, 6, 8, 10, 12, 14, 18}, 106};
  const Scheme scheme = MakeScheme("table", "table", {1, 1}, table).value();
  const Modulus modulus = PrimeBelow(uint64_t{1} << 50, table.cycle);
  std::vector<uint64_t> points = {1, RootOfUnity(modulus, table.cycle)};
  while (points.size() < 54) points.push_back(modulus.Mul(points.back(), points[1]));
  EXPECT_ERROR(
      RunInterruptibly(Stop, [&] { return CertifiedPoints::Check(scheme, modulus, points); }),
      kFailedPrecondition, "can cancel the masks of B");
}

TEST(MakeCode, TooManySetsOfRepliesAreRefusedBeforeAnySearch) {
  const DegreeTable table{{0, 1, 2},
                          {0, 3, 6},
                          {9, 10, 11, 12, 13, 14, 15, 17},
                          {100, 101, 102, 103, 104, 105, 106, 107},
                          2018};
  const Scheme scheme = MakeScheme("table", "table", {3, 3}, table).value();
  const Modulus modulus = PrimeBelow(uint64_t{1} << 50, table.cycle);
  EXPECT_ERROR(RunInterruptibly(Stop, [&] { return MakeCode(scheme, modulus, {56}); }),
               kFailedPrecondition, "not every 48 of its 56");
}

TEST(MakeCode, SmallPrimesAreServedOrRefusedCleanly) {
  std::mt19937_64 random(5);
  for (const uint64_t prime : {2, 3, 5, 7, 13, 31, 257, 65537}) {
    int served = 0;
    for (const auto& [k, l, t] : {std::array{1, 1, 1}, {2, 2, 2}, {3, 2, 3}, {5, 3, 4}}) {
      for (const Scheme& scheme : CandidateSchemes({{k, l}, t})) {
        const auto code = MakeCode(scheme, *Modulus::Create(prime), {scheme.threshold + 1, true});
        if (!code.ok()) {
          EXPECT_ERROR(code, kFailedPrecondition, "cannot be used");
          continue;
        }
        ++served;
        EXPECT_NE((*code)->privacy(), Privacy::kStatistical);
        for (int trial = 0; trial < 3; ++trial) ExpectRoundTrip(**code, random);
      }
    }
    EXPECT_EQ(served > 0, prime > 3) << prime;
  }
}

TEST(MakeCode, InASmallFieldAnyRepliesDecode) {
  const Scheme gasp = FamilyMember("gasp", {3, 3}, 2, 1, {}).value();  // Its degrees have gaps.
  const auto code = MakeCode(gasp, *Modulus::Create(257), {gasp.threshold + 2});
  ASSERT_OK(code);
  for (int first = 0; first < (*code)->shares(); ++first) {
    for (int second = 0; second < first; ++second) {
      std::vector<int> replied((*code)->shares());
      std::iota(replied.begin(), replied.end(), 0);
      std::erase(replied, first);
      std::erase(replied, second);
      ASSERT_TRUE((*code)->DecoderFor(replied)) << first << " " << second;
    }
  }
}

TEST(MakeCode, RefusesImpossibleCounts) {
  const Scheme gasp = BestOf("gasp", {2, 2}, 1);
  EXPECT_EQ(ExpectedPrivacy(gasp, 7), std::nullopt);
  EXPECT_ERROR(MakeCodes(gasp, 1, {7}), kFailedPrecondition, "needs 8");
  EXPECT_ERROR(MakeCodes(gasp, 1, {1 << 30}), kFailedPrecondition, "at most");
  EXPECT_ERROR(MakeCodes(gasp, 0, {8}), kInvalidArgument, "primes");
}

TEST(DecoderFor, TakesTheEarliestDistinctReplies) {
  const auto code = MakeCodes(BestOf("gasp", {1, 1}, 1), 1, {6}).value()[0];
  const auto used = [&](const std::vector<int>& replied) {
    const std::optional<Decoder> decoder = code->DecoderFor(replied);
    return decoder ? decoder->shares : std::vector<int>{};
  };
  EXPECT_THAT(used({5, 1, 5, 3, 0, 2}), testing::ElementsAre(1, 3, 5));
  EXPECT_THAT(used({0, 2, 5, 1, 5, 3}), testing::ElementsAre(0, 2, 5));
  for (const std::vector<int>& replied : {std::vector{0, 1}, {0, 1, 1}, {0, 1, 6}, {0, 1, -1}}) {
    EXPECT_THAT(used(replied), testing::IsEmpty());
  }
}

TEST(MakeCode, WorksFromManyThreads) {
  std::vector<std::jthread> threads;
  threads.reserve(4);
  for (int seed = 0; seed < 4; ++seed) {
    threads.emplace_back([seed] {
      std::mt19937_64 random(seed);
      const auto code = MakeCodes(BestOf("dog", {3, 3}, 3), 1, {26}).value()[0];
      for (int round = 0; round < 10; ++round) ExpectRoundTrip(*code, random);
    });
  }
}

}  // namespace
}  // namespace sdmm
