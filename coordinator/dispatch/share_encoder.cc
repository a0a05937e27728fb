#include "coordinator/dispatch/share_encoder.h"

#include <algorithm>
#include <cstring>

#include "common/base/status.h"
#include "common/kernels/multiply.h"

namespace sdmm {

ShareEncoder::ShareEncoder(const LinearCode& code, Factors factors, const Layout& layout,
                           const Tile& tile, RandomSource& masks, PhaseLog& phases)
    : code_(code),
      factors_(std::move(factors)),
      layout_(layout),
      tile_(tile),
      shape_(layout.SharesOf(tile)),
      masks_(masks),
      phases_(phases) {
  // Sized once, for the largest piece, so that no copy of a mask is left behind unwiped.
  const auto largest_piece = [&](size_t rows, size_t cols) {
    return std::min(rows * cols, std::max(cols, layout.piece_residues));
  };
  mask_blocks_.resize(code.masks() *
                      std::max(factors_.a ? largest_piece(shape_.rows, shape_.panel) : 0,
                               factors_.b ? largest_piece(shape_.panel, shape_.cols) : 0));
}

ShareEncoder::~ShareEncoder() {
  explicit_bzero(mask_blocks_.data(), mask_blocks_.size() * sizeof(uint64_t));
}

uint64_t ShareEncoder::WorkspaceBytes(size_t shares) const {
  const size_t sources = std::max(code_.encode_a().cols, code_.encode_b().cols);
  return (sources + shares) * std::max({layout_.piece_residues, shape_.panel, shape_.cols}) *
         sizeof(uint64_t);
}

Piece ShareEncoder::Sized(Piece piece) const {
  if (piece.panel_start >= shape_.inner) {
    piece.rows = 0;
    return piece;
  }
  const size_t width = std::min(shape_.panel, shape_.inner - piece.panel_start);
  piece.cols = piece.of_a ? width : shape_.cols;
  piece.rows =
      std::min(layout_.PieceRows(piece.cols), (piece.of_a ? shape_.rows : width) - piece.row);
  return piece;
}

Piece ShareEncoder::After(Piece piece) const {
  ++piece.index;
  piece.offset += piece.size();
  piece.row += piece.rows;
  if (!Sized(piece).past_end()) return Sized(piece);
  if (piece.of_a || !factors_.a) piece.panel_start += shape_.panel;
  if (factors_.a && factors_.b) piece.of_a = !piece.of_a;
  piece.row = 0;
  return Sized(piece);
}

absl::Status ShareEncoder::LoadSources(const Piece& piece) {
  const auto [k, l, inner] = code_.split();
  const size_t across = piece.of_a ? inner : l;
  const size_t blocks = across * (piece.of_a ? k : inner);
  loaded_.reset();
  sources_.clear();
  blocks_.Reshape(blocks, piece.size());
  for (size_t block = 0; block < blocks; ++block) {
    const auto timer = phases_.Time(Phase::kResidues, piece.size() * sizeof(uint64_t));
    const ResidueView out{blocks_.view().row(block), piece.rows, piece.cols, piece.cols};
    const size_t i = block / across;
    const size_t j = block % across;
    if (piece.of_a) {
      factors_.a(modulus(), tile_.top + i * shape_.rows + piece.row,
                 j * shape_.inner + piece.panel_start, out);
    } else {
      factors_.b(modulus(), i * shape_.inner + piece.panel_start + piece.row,
                 tile_.left + j * shape_.cols, out);
    }
    sources_.push_back(out.data);
  }

  // A public factor has no masks.
  const size_t count = (piece.of_a ? code_.encode_a() : code_.encode_b()).cols - blocks;
  const std::span masks = std::span(mask_blocks_).first(count * piece.size());
  const auto timer = phases_.Time(Phase::kMasks, masks.size_bytes());
  SDMM_RETURN_IF_ERROR(masks_.Fill(modulus(), piece.index, masks));
  for (size_t t = 0; t < count; ++t) sources_.push_back(&masks[t * piece.size()]);
  loaded_ = piece.index;
  return absl::OkStatus();
}

absl::Status ShareEncoder::Encode(const Piece& piece, std::span<const int> shares,
                                  ResidueMatrix& out) {
  if (loaded_ != piece.index) {
    SDMM_RETURN_IF_ERROR(LoadSources(piece));
  }
  const auto timer = phases_.Time(Phase::kEncode, shares.size() * piece.size() * sizeof(uint64_t));
  const ConstResidueView all_weights = piece.of_a ? code_.encode_a() : code_.encode_b();
  weights_.Reshape(shares.size(), all_weights.cols);
  out.Reshape(shares.size(), piece.size());
  std::vector<uint64_t*> outputs(shares.size());
  for (size_t i = 0; i < shares.size(); ++i) {
    std::copy_n(all_weights.row(shares[i]), all_weights.cols, weights_.view().row(i));
    outputs[i] = out.view().row(i);
  }
  Combine(modulus(), weights_.view(), sources_, outputs, piece.size());
  return absl::OkStatus();
}

}  // namespace sdmm
