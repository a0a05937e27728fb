// Perfect secrecy, by counting: the real encoder is run with every possible choice of masks.

#include <cmath>
#include <map>
#include <numeric>

#include "coordinator/coding/make_code.h"
#include "coordinator/dispatch/share_encoder.h"
#include "coordinator/schemes/selection.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// An odometer over all the residues that have been asked for.
class EveryMask final : public RandomSource {
 public:
  absl::Status Fill(const Modulus& /*modulus*/, uint64_t label, std::span<uint64_t> out) override {
    for (size_t i = 0; i < out.size(); ++i) out[i] = digits_[{label, i}];
    return absl::OkStatus();
  }

  bool Advance(uint64_t prime) {
    for (auto& [place, digit] : digits_) {
      if (++digit < prime) return true;
      digit = 0;
    }
    return false;
  }

 private:
  std::map<std::pair<uint64_t, size_t>, uint64_t> digits_;
};

struct TinyCase {
  const char* name;
  const char* family;
  Partition split;
  int collusion;
  uint64_t prime;
  int spares;
  size_t panels;
};

class TinyField : public testing::TestWithParam<TinyCase> {
 protected:
  // For each choice of masks, all that each worker receives, as one number in base p.
  using Views = std::vector<std::vector<uint64_t>>;

  Views Enumerate(const LinearCode& code, const Matrix& a, const Matrix& b) {
    const auto codec = Codec::Create(a, b, {});
    const Layout layout{
        .split = code.split(), .full = {1, GetParam().panels, 1, 1}, .piece_residues = 1};
    std::vector<int> shares(code.shares());
    std::iota(shares.begin(), shares.end(), 0);
    Views views;
    PhaseLog phases;
    ResidueMatrix out;
    EveryMask masks;
    do {
      ShareEncoder encoder(code, Factors::Of(**codec), layout, {0, 0, a.rows(), b.cols()}, masks,
                           phases);
      std::vector<uint64_t>& view = views.emplace_back(shares.size());
      views_per_worker_ = 1;
      for (Piece piece = encoder.First(); !piece.past_end(); piece = encoder.After(piece)) {
        EXPECT_OK(encoder.Encode(piece, shares, out));
        for (size_t i = 0; i < view.size(); ++i) view[i] += views_per_worker_ * out(i, 0);
        views_per_worker_ *= GetParam().prime;
      }
    } while (masks.Advance(GetParam().prime));
    return views;
  }

  // Sorted, so that equal lists are equal distributions.
  std::vector<uint64_t> Distribution(const Views& views, unsigned coalition) const {
    std::vector<uint64_t> seen;
    for (const std::vector<uint64_t>& view : views) {
      uint64_t joint = 0;
      for (size_t i = 0; i < view.size(); ++i) {
        if ((coalition >> i & 1) != 0) joint = joint * views_per_worker_ + view[i];
      }
      seen.push_back(joint);
    }
    std::sort(seen.begin(), seen.end());
    return seen;
  }

  uint64_t views_per_worker_ = 1;
};

TEST_P(TinyField, EveryCoalitionOfTSeesTheSameDistributionForDifferentInputs) {
  const TinyCase& tiny = GetParam();
  const auto schemes = CandidateSchemes({tiny.split, tiny.collusion, tiny.family});
  ASSERT_FALSE(schemes.empty());
  const auto code = MakeCode(schemes[0], *Modulus::Create(tiny.prime),
                             {.shares = schemes[0].threshold + tiny.spares});
  ASSERT_OK(code);

  std::mt19937_64 random(6);
  const size_t inner = tiny.panels * tiny.split.inner;
  const Views of_zeros =
      Enumerate(**code, *Matrix::Create(ElementType::kInt64, tiny.split.k, inner),
                *Matrix::Create(ElementType::kInt64, inner, tiny.split.l));
  const Matrix a = RandomIntegers(tiny.split.k, inner, 8, random);
  const Views of_data = Enumerate(**code, a, RandomIntegers(inner, tiny.split.l, 8, random));

  std::vector<uint64_t> uniform(std::llround(std::pow(views_per_worker_, tiny.collusion)));
  std::iota(uniform.begin(), uniform.end(), 0);
  bool a_larger_one_can_tell = false;
  for (unsigned coalition = 0; coalition < 1U << (*code)->shares(); ++coalition) {
    if (std::popcount(coalition) == tiny.collusion) {
      EXPECT_TRUE(Distribution(of_zeros, coalition) == uniform) << coalition;
      EXPECT_TRUE(Distribution(of_data, coalition) == uniform) << coalition;
    } else if (std::popcount(coalition) == tiny.collusion + 1 && !a_larger_one_can_tell) {
      a_larger_one_can_tell = Distribution(of_zeros, coalition) != Distribution(of_data, coalition);
    }
  }
  EXPECT_TRUE(a_larger_one_can_tell);
}

INSTANTIATE_TEST_SUITE_P(, TinyField,
                         testing::Values(TinyCase{"three_panels", "gasp", {1, 1}, 1, 5, 1, 3},
                                         TinyCase{"two_colluders", "gasp", {1, 1}, 2, 7, 1, 1},
                                         TinyCase{"four_blocks", "gasp", {2, 2}, 1, 11, 0, 2},
                                         TinyCase{"grid", "grid", {2, 1, 2}, 1, 29, 0, 1},
                                         TinyCase{"both", "gasp", {2, 1}, 2, 11, 1, 1}),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace sdmm
