#include "coordinator/dispatch/held_check.h"

#include "common/base/check.h"
#include "common/kernels/multiply.h"

namespace sdmm {

ImageMaker::ImageMaker(const Modulus& modulus, const VectorsBySide& vectors)
    : modulus_(modulus),
      vectors_(vectors),
      images_{ResidueMatrix(vectors[0].rows(), vectors[1].cols()),
              ResidueMatrix(vectors[1].rows(), vectors[0].cols())} {}

void ImageMaker::Absorb(const Piece& piece, const uint64_t* residues) {
  const ConstResidueView block{residues, piece.rows, piece.cols, piece.cols};
  const size_t count = vectors_[0].rows();
  Multiply(modulus_, vectors_[0].view().Block(0, piece.row, count, piece.rows), block,
           images_[0].view().Block(0, piece.panel_start, count, piece.cols), {.accumulate = true});
  for (size_t v = 0; v < count; ++v) {
    MultiplyVectorAdd(modulus_, block, vectors_[1].view().row(v) + piece.panel_start,
                      &images_[1](v, piece.row));
  }
}

HeldCheck::HeldCheck(const Modulus& modulus, const VectorsBySide& vectors,
                     const std::optional<VectorsBySide>& images, bool transposed, size_t cols)
    : modulus_(modulus),
      side_(transposed ? 1 : 0),
      vectors_(vectors[side_].view()),
      images_(images),
      from_factor_(vectors_.rows, cols),
      from_reply_(vectors_.rows, cols) {}

void HeldCheck::Absorb(const Piece& piece, const uint64_t* residues) {
  SDMM_CHECK(images_.has_value());
  Multiply(modulus_, (*images_)[side_].view().Block(0, piece.row, vectors_.rows, piece.rows),
           {residues, piece.rows, piece.cols, piece.cols}, from_factor_.view(),
           {.accumulate = true});
}

bool HeldCheck::Accepts(size_t first, ConstResidueView rows, ThreadTeam& /*team*/) {
  Multiply(modulus_, vectors_.Block(0, first, vectors_.rows, rows.rows), rows, from_reply_.view(),
           {.accumulate = true});
  return first + rows.rows < vectors_.cols || from_reply_ == from_factor_;
}

}  // namespace sdmm
