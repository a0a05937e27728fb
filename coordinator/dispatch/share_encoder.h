#pragma once

#include <functional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "common/field/random_stream.h"
#include "coordinator/coding/linear_code.h"
#include "coordinator/dispatch/phase_log.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/planning/layout.h"

namespace sdmm {

// Where a round's entries come from; see Codec::ReadA. A factor without a reader is not sent: a
// hold sends A once, and then each B by itself.
struct Factors {
  using Reader = std::function<void(const Modulus&, size_t top, size_t left, ResidueView out)>;

  static Factors Of(const Codec& codec) {
    return {std::bind_front(&Codec::ReadA, &codec), std::bind_front(&Codec::ReadB, &codec)};
  }

  Reader a;
  Reader b;
};

// Some whole rows of one panel of a share. Every share of a round is cut the same way.
struct Piece {
  uint64_t index = 0;   // Counts pieces in the order that they are sent.
  uint64_t offset = 0;  // Counts residues likewise.
  bool of_a = false;    // Each panel has B's pieces first.
  size_t panel_start = 0;
  size_t row = 0;  // Within the panel.
  size_t rows = 0;
  size_t cols = 0;

  size_t size() const { return rows * cols; }
  bool past_end() const { return rows == 0; }
};

// Makes the shares of one round, a piece at a time. A piece's masks depend only on the round's key
// and the piece's index, so it can be made again, the same, for a worker that lags.
class ShareEncoder {
 public:
  // Everything given must outlive this. `masks` must serve no other round.
  ShareEncoder(const LinearCode& code, Factors factors, const Layout& layout, const Tile& tile,
               RandomSource& masks, PhaseLog& phases);
  ~ShareEncoder();
  ShareEncoder(const ShareEncoder&) = delete;
  ShareEncoder& operator=(const ShareEncoder&) = delete;

  const ShareShape& shape() const { return shape_; }
  const Modulus& modulus() const { return code_.modulus(); }

  uint64_t residues_per_share() const {
    return shape_.inner * ((factors_.a ? shape_.rows : 0) + (factors_.b ? shape_.cols : 0));
  }

  // The memory that it takes to encode a piece for that many shares at once.
  uint64_t WorkspaceBytes(size_t shares) const;

  Piece First() const { return Sized({.of_a = !factors_.b}); }
  Piece After(Piece piece) const;

  // Row i of `out` becomes this piece of share shares[i].
  absl::Status Encode(const Piece& piece, std::span<const int> shares, ResidueMatrix& out);

 private:
  Piece Sized(Piece piece) const;
  absl::Status LoadSources(const Piece& piece);

  const LinearCode& code_;
  const Factors factors_;
  const Layout& layout_;
  const Tile tile_;
  const ShareShape shape_;
  RandomSource& masks_;
  PhaseLog& phases_;

  std::optional<uint64_t> loaded_;  // The piece in blocks_ and mask_blocks_, one to a row.
  ResidueMatrix blocks_;
  std::vector<uint64_t> mask_blocks_;
  std::vector<const uint64_t*> sources_;
  ResidueMatrix weights_;
};

}  // namespace sdmm
