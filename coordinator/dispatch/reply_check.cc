#include "coordinator/dispatch/reply_check.h"

#include <algorithm>
#include <atomic>
#include <vector>

#include "common/base/status.h"
#include "common/base/units.h"
#include "common/kernels/multiply.h"

namespace sdmm {

absl::StatusOr<ResidueMatrix> DrawCheckVectors(const Modulus& modulus, size_t length) {
  SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<RandomStream> random, RandomStream::Create());
  ResidueMatrix vectors;
  vectors.Reshape(CheckVectors(modulus.bits()), length);
  SDMM_RETURN_IF_ERROR(random->Fill(modulus, 0, vectors.words()));
  return vectors;
}

ProductCheck::ProductCheck(const Modulus& modulus, const ShareShape& shape,
                           ConstResidueView vectors)
    : modulus_(modulus),
      gram_(shape.gram),
      vectors_(vectors),
      gv_(vectors.rows, shape.panel),
      fgv_(vectors.rows, shape.rows) {}

void ProductCheck::Absorb(const Piece& piece, const uint64_t* residues) {
  const ConstResidueView block{residues, piece.rows, piece.cols, piece.cols};
  for (size_t v = 0; v < vectors_.rows; ++v) {
    if (piece.of_a) {
      MultiplyVectorAdd(modulus_, block, gv_.view().row(v), &fgv_(v, piece.row));
    } else {
      std::fill_n(&gv_(v, piece.row), piece.rows, 0);
      MultiplyVectorAdd(modulus_, block, vectors_.row(v), &gv_(v, piece.row));
    }
  }
  // These rows of G are also columns of F.
  if (gram_) {
    Multiply(modulus_, gv_.view().Block(0, piece.row, vectors_.rows, piece.rows), block,
             fgv_.view(), {.accumulate = true});
  }
}

bool ProductCheck::Accepts(size_t first, ConstResidueView rows, ThreadTeam& team) {
  const size_t step = std::max<size_t>(1, CeilDiv(rows.rows, team.size()));
  std::atomic<bool> right = true;
  team.ForEach(CeilDiv(rows.rows, step), [&](size_t part) {
    const size_t top = part * step;
    const ConstResidueView own = rows.Block(top, 0, std::min(step, rows.rows - top), rows.cols);
    std::vector<uint64_t> hv;
    for (size_t v = 0; v < vectors_.rows; ++v) {
      hv.assign(own.rows, 0);
      MultiplyVectorAdd(modulus_, own, vectors_.row(v), hv.data());
      if (!std::equal(hv.begin(), hv.end(), fgv_.view().row(v) + first + top)) right = false;
    }
  });
  return right;
}

}  // namespace sdmm
