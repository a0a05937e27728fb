#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <random>
#include <set>
#include <vector>

#include "absl/strings/str_cat.h"
#include "common/base/interruption.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/interval_schemes.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/search/grid_search.h"
#include "coordinator/schemes/selection.h"
#include "tests/support/oracle.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// The distinct entries, straight from the definition. -1 unless the M products that make each block
// of AB share a degree that nothing else has.
int GridThresholdByDefinition(const DegreeTable& table, Partition split) {
  const auto degree = [&](int64_t sum) { return table.cycle == 0 ? sum : sum % table.cycle; };
  std::map<int64_t, int> occurrences;
  for (const int64_t row : RowExponents(table)) {
    for (const int64_t column : ColumnExponents(table)) ++occurrences[degree(row + column)];
  }
  std::set<int64_t> useful;
  for (int block = 0; block < split.k * split.l; ++block) {
    std::set<int64_t> own;
    for (int m = 0; m < split.inner; ++m) {
      own.insert(degree(table.a[block / split.l * split.inner + m] +
                        table.b[m * split.l + block % split.l]));
    }
    if (own.size() > 1 || occurrences[*own.begin()] != split.inner) return -1;
    if (!useful.insert(*own.begin()).second) return -1;
  }
  return static_cast<int>(occurrences.size());
}

std::vector<std::vector<int>> GridSubsets(int count, int size) {
  std::vector<bool> chosen(count);
  std::fill_n(chosen.begin(), size, true);
  std::vector<std::vector<int>> subsets;
  do {
    std::vector<int>& subset = subsets.emplace_back();
    for (int i = 0; i < count; ++i) {
      if (chosen[i]) subset.push_back(i);
    }
  } while (std::prev_permutation(chosen.begin(), chosen.end()));
  return subsets;
}

// Each block is one residue, so the first terms are the matrix itself.
void ExpectEveryQuorumDecodes(const LinearCode& code) {
  std::mt19937_64 random(1);
  const Modulus& modulus = code.modulus();
  const auto [k, l, inner] = code.split();
  const ResidueMatrix a_terms = RandomResidues(modulus, code.encode_a().cols, 1, random);
  const ResidueMatrix b_terms = RandomResidues(modulus, code.encode_b().cols, 1, random);
  ResidueMatrix a(k, inner);
  ResidueMatrix b(inner, l);
  std::copy_n(a_terms.words().begin(), k * inner, a.words().begin());
  std::copy_n(b_terms.words().begin(), inner * l, b.words().begin());
  const ResidueMatrix expected = NtlProduct(modulus, a.view(), b.view());
  const ResidueMatrix f = NtlProduct(modulus, code.encode_a(), a_terms.view());
  const ResidueMatrix g = NtlProduct(modulus, code.encode_b(), b_terms.view());
  for (const std::vector<int>& replied : GridSubsets(code.shares(), code.threshold())) {
    const std::optional<Decoder> decoder = code.DecoderFor(replied);
    if (!decoder) FAIL() << "no decoder for " << testing::PrintToString(replied);
    ResidueMatrix replies(decoder->shares.size(), 1);
    for (size_t i = 0; i < replies.rows(); ++i)
      replies(i, 0) = modulus.Mul(f(decoder->shares[i], 0), g(decoder->shares[i], 0));
    const ResidueMatrix product = NtlProduct(modulus, decoder->weights.view(), replies.view());
    ASSERT_TRUE(std::ranges::equal(product.words(), expected.words()));
  }
}

void ExpectEveryCoalitionSeesOnlyMasks(const LinearCode& code) {
  const int t = code.masks();
  ResidueMatrix weights(t, t);
  for (const std::vector<int>& coalition : GridSubsets(code.shares(), t)) {
    for (const ConstResidueView encoder : {code.encode_a(), code.encode_b()}) {
      for (int i = 0; i < t; ++i)
        std::copy_n(encoder.row(coalition[i]) + encoder.cols - t, t, weights.view().row(i));
      ASSERT_EQ(NtlRank(code.modulus(), weights.view()), t) << testing::PrintToString(coalition);
    }
  }
}

TEST(Grid, MatchesAnExhaustiveSearch) {
  // K, M, L, T, spares and workers. The figures are from a separate search, with no limit on its
  // work, over both mask progressions and all steps of which one is 1.
  for (const auto& [k, inner, l, t, spares, workers] : {std::array{2, 2, 2, 1, 0, 12},
                                                        {2, 2, 2, 3, 0, 16},
                                                        {2, 3, 2, 2, 0, 18},
                                                        {2, 2, 2, 2, 1, 16},
                                                        {3, 3, 3, 5, 0, 43},
                                                        {4, 3, 4, 2, 0, 58},
                                                        {4, 3, 4, 2, 1, 63},
                                                        {4, 4, 4, 2, 0, 74},
                                                        {4, 3, 5, 2, 1, 76},
                                                        {1, 3, 4, 3, 1, 23}}) {
    SCOPED_TRACE(absl::StrCat(k, " ", inner, " ", l, " ", t, " ", spares));
    const Scheme best = CandidateSchemes({{k, l, inner}, t, "", spares}).at(0);
    EXPECT_EQ(best.family, "grid");
    EXPECT_EQ(GridThresholdByDefinition(best.table, best.split), workers);
  }
}

TEST(Grid, FormulasServeEverySplit) {
  for (int i = 0; i < 5 * 5 * 4; ++i) {
    const Partition split = {1 + i % 5, 1 + i / 5 % 5, 1 + i / 25};
    const auto [k, l, inner] = split;
    for (const int t : {1, 2, 3, 7}) {
      for (const int spares : {0, 1}) {
        SCOPED_TRACE(absl::StrCat(k, " ", inner, " ", l, " ", t, " ", spares));
        const SchemeQuery query = {
            .split = split, .masks = t, .family = "grid", .spares = spares, .formulas_only = true};
        const std::vector<Scheme> schemes = CandidateSchemes(query);
        ASSERT_FALSE(schemes.empty());
        ASSERT_EQ(schemes[0].threshold, ThresholdEstimate(query));
        ASSERT_GE(schemes[0].threshold, ThresholdFloor(split, t));
        ASSERT_LE(schemes[0].threshold, (l + 1) * (k * inner + t) - 1);
        ASSERT_EQ(schemes.back().table.cycle, 0);
        if (t == 1 && spares == 0) {
          ASSERT_EQ(schemes[0].threshold, k * inner * l + k + l);
        }
        for (const Scheme& scheme : schemes) {
          ASSERT_EQ(GridThresholdByDefinition(scheme.table, split), scheme.threshold);
          ASSERT_EQ(ExpectedPrivacy(scheme, scheme.threshold + spares), Privacy::kProved);
        }
      }
    }
  }
}

TEST(Grid, EveryTableIsPrivateAndDecodesOverItsSmallestFieldAndALargeOne) {
  for (const auto& [k, inner, l, t, spares] : {std::array{2, 2, 2, 1, 0},
                                               {2, 2, 2, 3, 0},
                                               {2, 3, 2, 2, 0},
                                               {2, 2, 2, 2, 1},
                                               {2, 3, 2, 2, 1},
                                               {1, 2, 3, 3, 1},
                                               {2, 3, 2, 1, 2},
                                               {3, 2, 2, 2, 2}}) {
    for (const Scheme& scheme : CandidateSchemes({{k, l, inner}, t, "", spares})) {
      SCOPED_TRACE(absl::StrCat(k, " ", inner, " ", l, " ", t, " ", spares, " ", scheme.label));
      const CodeOptions options = {scheme.threshold + spares};
      auto codes = MakeCodes(scheme, 1, options);
      ASSERT_OK(codes);
      for (uint64_t p = 3; codes->size() < 2 && p < 10'000; ++p) {
        if (!IsPrime(p)) continue;
        const auto code = MakeCode(scheme, *Modulus::Create(p), options);
        if (code.ok()) codes->push_back(*code);
      }
      ASSERT_EQ(codes->size(), 2);
      for (const auto& code : *codes) {
        EXPECT_EQ(code->privacy(), Privacy::kProved);
        ExpectEveryCoalitionSeesOnlyMasks(*code);
        ExpectEveryQuorumDecodes(*code);
      }
    }
  }
}

TEST(Grid, LargeAndLopsidedSplitsHaveTables) {
  for (const auto& [k, inner, l, t] : {std::array{2, 150, 1, 1}, {9, 3, 12, 3}, {2, 2, 2, 256}}) {
    const SchemeQuery query = {{k, l, inner}, t};
    const Scheme best = CandidateSchemes(query).at(0);
    EXPECT_EQ(GridThresholdByDefinition(best.table, best.split), best.threshold);
    EXPECT_GE(best.threshold, ThresholdEstimate(query));
    EXPECT_EQ(ExpectedPrivacy(best, best.threshold), Privacy::kProved);
  }
}

TEST(Grid, APublicFactorTakesNoMasks) {
  for (const auto& [factor, workers] : {std::pair(PublicFactor::kA, 33), {PublicFactor::kB, 37}}) {
    const Scheme scheme = PublicScheme({2, 3, 4}, 2, factor).value();
    EXPECT_EQ(GridThresholdByDefinition(scheme.table, scheme.split), workers);
    EXPECT_EQ(PublicThreshold(scheme.split, 2, factor), workers);
    ExpectEveryQuorumDecodes(*MakeCodes(scheme, 1, {workers + 1}).value().at(0));
  }
}

TEST(Grid, TheSearchStopsWhenItIsInterrupted) {
  const auto search = [] {
    return absl::StatusOr<bool>(SearchGridTable({9, 9, 9}, 3, 1, 900).has_value());
  };
  EXPECT_ERROR(RunInterruptibly([] { return absl::CancelledError("stop"); }, search), kCancelled,
               "stop");
}

}  // namespace
}  // namespace sdmm
