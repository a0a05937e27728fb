#include "tests/coding/round_trip.h"

#include <algorithm>
#include <numeric>

#include "gmock/gmock.h"
#include "tests/support/oracle.h"

namespace sdmm {
namespace {

constexpr size_t kSide = 2;  // Of a block.

// A row per block, and then `masks` random rows.
ResidueMatrix BlocksAsRows(const Modulus& modulus, const ResidueMatrix& matrix, size_t masks,
                           std::mt19937_64& random) {
  const size_t across = matrix.cols() / kSide;
  ResidueMatrix rows =
      RandomResidues(modulus, matrix.rows() / kSide * across + masks, kSide * kSide, random);
  for (size_t i = 0; i < matrix.rows(); ++i) {
    for (size_t j = 0; j < matrix.cols(); ++j) {
      rows(i / kSide * across + j / kSide, i % kSide * kSide + j % kSide) = matrix(i, j);
    }
  }
  return rows;
}

}  // namespace

void ExpectRoundTrip(const LinearCode& code, std::mt19937_64& random) {
  const Modulus& modulus = code.modulus();
  const auto [k, l, inner] = code.split();
  const ResidueMatrix a = RandomResidues(modulus, k * kSide, inner * kSide, random);
  const ResidueMatrix b = RandomResidues(modulus, inner * kSide, l * kSide, random);
  const ResidueMatrix a_shares =
      NtlProduct(modulus, code.encode_a(), BlocksAsRows(modulus, a, code.masks(), random).view());
  const ResidueMatrix b_shares =
      NtlProduct(modulus, code.encode_b(), BlocksAsRows(modulus, b, code.masks(), random).view());

  std::vector<int> replied(code.shares());
  std::iota(replied.begin(), replied.end(), 0);
  std::shuffle(replied.begin(), replied.end(), random);
  replied.resize(code.threshold());
  const std::optional<Decoder> decoder = code.DecoderFor(replied);
  if (!decoder) FAIL() << "no decoder";
  ASSERT_THAT(decoder->shares, testing::UnorderedElementsAreArray(replied));

  ResidueMatrix replies(replied.size(), kSide * kSide);
  for (size_t i = 0; i < replied.size(); ++i) {
    const auto share = [&](const ResidueMatrix& shares) {
      return ConstResidueView{shares.view().row(decoder->shares[i]), kSide, kSide, kSide};
    };
    const ResidueMatrix reply = NtlProduct(modulus, share(a_shares), share(b_shares));
    std::copy(reply.words().begin(), reply.words().end(), replies.view().row(i));
  }
  EXPECT_TRUE(NtlProduct(modulus, decoder->weights.view(), replies.view()) ==
              BlocksAsRows(modulus, NtlProduct(modulus, a.view(), b.view()), 0, random));
}

}  // namespace sdmm
