#pragma once

#include "absl/status/statusor.h"
#include "common/field/modulus.h"
#include "common/kernels/thread_team.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/dispatch/share_encoder.h"

namespace sdmm {

// Sees each piece of one worker's shares once, while it is in the cache. Pieces come one at a time,
// but from any thread, and those of one factor in one panel come in any order.
class PieceObserver {
 public:
  virtual ~PieceObserver() = default;

  // Until this holds, no piece is made for it ahead of time.
  virtual bool Ready() const { return true; }
  virtual void Absorb(const Piece& piece, const uint64_t* residues) = 0;
};

// Freivalds' check of one worker's reply against its shares, with a few secret, uniform vectors. A
// wrong reply passes each with probability 1/p.
class ReplyCheck : public PieceObserver {
 public:
  // Takes the reply's rows in order, after the last piece. `rows` start at row `first`. The reply
  // is right only if every call returns true.
  virtual bool Accepts(size_t first, ConstResidueView rows, ThreadTeam& team) = 0;
};

// As many vectors as the prime calls for, one to a row. They have a key of their own, so whether a
// reply passes says nothing about a mask.
absl::StatusOr<ResidueMatrix> DrawCheckVectors(const Modulus& modulus, size_t length);

// For a reply H to the shares F and G of a single job: Hv = F(Gv). In a Gram product's shares, F
// is the transpose of G.
class ProductCheck final : public ReplyCheck {
 public:
  // `vectors` are as long as the reply is wide, and outlive this.
  ProductCheck(const Modulus& modulus, const ShareShape& shape, ConstResidueView vectors);

  void Absorb(const Piece& piece, const uint64_t* residues) override;
  bool Accepts(size_t first, ConstResidueView rows, ThreadTeam& team) override;

 private:
  Modulus modulus_;
  bool gram_;
  ConstResidueView vectors_;
  ResidueMatrix gv_;   // For the current panel.
  ResidueMatrix fgv_;  // Summed over the panels so far.
};

}  // namespace sdmm
