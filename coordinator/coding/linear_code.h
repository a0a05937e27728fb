#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/memo.h"
#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/coding/certified_points.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// Above this size, a field is large enough that a matrix is hardly ever singular by chance.
inline constexpr int kLargeFieldBits = 40;

// The order of the roots of unity that the scheme's field must have, and so a divisor of p - 1.
int64_t RootOrder(const Scheme& scheme);

// The work of showing that any `threshold` replies decode, in the units of kMaxCheckWork. A code
// that would take more than that is refused without trying.
double DecodingCheckWork(const Scheme& scheme, int shares, int prime_bits);

// The refusal of a code that fails that search, or for which it would take too long.
absl::Status NotSureToDecode(const Scheme& scheme, int shares);

// Block b of AB is the sum over j of weights(b, j) times the reply to shares[j].
struct Decoder {
  std::vector<int> shares;
  ResidueMatrix weights;
};

// What every scheme comes to once its points are chosen. One exists only with a privacy verdict
// that covers all of its shares. Immutable and thread-safe.
class LinearCode {
 public:
  static constexpr size_t kDecodersKept = 4;

  // FAILED_PRECONDITION if the points, though private, do not decode. RootOrder divides p - 1.
  static absl::StatusOr<std::shared_ptr<const LinearCode>> Create(const CertifiedPoints& points);

  const Modulus& modulus() const { return modulus_; }
  Partition split() const { return split_; }
  int masks() const { return masks_; }
  int threshold() const { return threshold_; }
  int shares() const { return static_cast<int>(encode_a_.rows()); }

  Privacy privacy() const { return privacy_; }
  // A bound on the chance that a given coalition learns anything; 0 unless kStatistical.
  double leak_bound() const { return leak_bound_; }

  // Row i gives share i as a combination of the matrix's blocks and then its T masks, of which a
  // public factor has none. In a Gram scheme the two are equal.
  ConstResidueView encode_a() const { return encode_a_.view(); }
  ConstResidueView encode_b() const { return encode_b_.view(); }

  // Uses as few of the distinct shares in `replied` as it can, the earlier ones first. Nothing if
  // they do not suffice. The decoder lists its shares in ascending order.
  std::optional<Decoder> DecoderFor(std::span<const int> replied) const;

 private:
  explicit LinearCode(const CertifiedPoints& points);

  // One with no shares if there is none.
  Decoder SolveDecoder(const std::vector<int>& replied) const;

  Modulus modulus_;
  Partition split_;
  int masks_;
  int threshold_;
  Privacy privacy_;
  double leak_bound_;
  ResidueMatrix encode_a_;
  ResidueMatrix encode_b_;
  // One column per share. First a row per spare, which sends honest replies to zero; then a row
  // per block of AB, which gives that block.
  ResidueMatrix relations_;
  mutable Memo<std::vector<int>, std::shared_ptr<const Decoder>> recent_decoders_{kDecodersKept};
};

}  // namespace sdmm
