#pragma once

// Checks of replies to a held share F, at a cost that grows only with the factor and the reply.
// While F is being sent, the coordinator keeps r^T F and F s for secret vectors r and s. A reply H
// to the factor's share G must then have r^T H = (r^T F) G, or s^T H = (F s)^T G for the transpose.
// The same vectors serve for the whole hold. That is safe because a worker learns only whether its
// reply passed, and one that fails is dismissed and benched.

#include <array>
#include <optional>

#include "coordinator/dispatch/reply_check.h"

namespace sdmm {

// One matrix for products with F and one for products with its transpose, with a vector to a row.
using VectorsBySide = std::array<ResidueMatrix, 2>;

// Computes the images r^T F and F s of the vectors r and s.
class ImageMaker final : public PieceObserver {
 public:
  // `vectors` outlive this.
  ImageMaker(const Modulus& modulus, const VectorsBySide& vectors);

  void Absorb(const Piece& piece, const uint64_t* residues) override;

  // After the last piece.
  VectorsBySide TakeImages() { return std::move(images_); }

 private:
  Modulus modulus_;
  const VectorsBySide& vectors_;
  VectorsBySide images_;
};

class HeldCheck final : public ReplyCheck {
 public:
  // For a factor of `cols` columns. `vectors` and `images` outlive this, and `images` is set before
  // the first piece.
  HeldCheck(const Modulus& modulus, const VectorsBySide& vectors,
            const std::optional<VectorsBySide>& images, bool transposed, size_t cols);

  bool Ready() const override { return images_.has_value(); }
  void Absorb(const Piece& piece, const uint64_t* residues) override;
  bool Accepts(size_t first, ConstResidueView rows, ThreadTeam& team) override;

 private:
  Modulus modulus_;
  size_t side_;
  ConstResidueView vectors_;
  const std::optional<VectorsBySide>& images_;
  ResidueMatrix from_factor_;
  ResidueMatrix from_reply_;
};

}  // namespace sdmm
