#include "coordinator/planning/layout.h"

#include <array>
#include <utility>

#include "common/base/limits.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// Wide enough for the kernel's full speed and, for thin shares, to be worth a thread.
size_t ChoosePanel(ShareShape shape, size_t widest, const WorkerLimits& workers) {
  constexpr size_t kNarrowest = 128;
  size_t target =
      std::min(widest, std::max<size_t>(1024, (size_t{1} << 20) / (shape.rows + shape.cols)));
  for (;; target /= 2) {
    shape.panel = CeilDiv(shape.inner, CeilDiv(shape.inner, target));
    if (target <= kNarrowest || workers.AllFit(shape)) return shape.panel;
  }
}

// `total` as whole parts and a remainder: pairs of a size and how many there are of it.
std::array<std::pair<size_t, size_t>, 2> PartsOf(size_t total, size_t part) {
  return {{{part, total / part}, {total % part, total % part != 0 ? 1 : 0}}};
}

double PackedSize(size_t residues, int bits) {
  return static_cast<double>(CeilDiv(residues * bits, 8));
}

double PanelBytes(const Layout& layout, size_t rows, size_t cols, int bits) {
  double bytes = 0;
  for (const auto& [height, count] : PartsOf(rows, layout.PieceRows(cols))) {
    bytes += static_cast<double>(count) * PackedSize(height * cols, bits);
  }
  return bytes;
}

void AddRounds(double rounds, const Layout& layout, const ShareShape& shares, int bits,
               Volume& volume) {
  const size_t rows_sent = shares.gram ? 0 : shares.rows;
  const auto inner = static_cast<double>(shares.inner);
  const auto reply = static_cast<double>(shares.reply_residues());
  volume.rounds += rounds;
  volume.a_residues += rounds * static_cast<double>(rows_sent) * inner;
  volume.b_residues += rounds * inner * static_cast<double>(shares.cols);
  volume.reply_residues += rounds * reply;
  volume.multiply_adds += rounds * reply * inner;
  volume.reply_bytes += rounds * PackedSize(shares.reply_residues(), bits);
  for (const auto& [width, panels] : PartsOf(shares.inner, shares.panel)) {
    if (panels == 0) continue;
    volume.share_bytes +=
        rounds * static_cast<double>(panels) *
        (PanelBytes(layout, width, shares.cols, bits) + PanelBytes(layout, rows_sent, width, bits));
  }
}

}  // namespace

ShareShape Layout::SharesOf(const Tile& tile) const {
  return {CeilDiv(tile.rows, split.k), full.inner, CeilDiv(tile.cols, split.l), full.panel,
          gram && tile.is_on_diagonal()};
}

uint64_t QueueBytes(uint64_t memory_budget, int shares) {
  return std::clamp<uint64_t>(memory_budget / 4 / MostCalls(shares), 4 * kKiB, 64 * kMiB);
}

Layout LayoutForQueues(Partition split, uint64_t queue_bytes) {
  return {.split = split,
          .piece_residues = std::min(kPieceResidues, WidestRow(queue_bytes)),
          .queue_bytes = queue_bytes};
}

Layout ChooseLayout(const PlanRequest& request, Partition split, int shares, Fields fields,
                    const WorkerLimits& workers, bool gram) {
  const uint64_t calls = MostCalls(shares);
  Layout layout = LayoutForQueues(split, QueueBytes(request.memory_budget, shares));
  layout.gram = gram;
  const size_t widest = WidestRow(layout.queue_bytes);

  ShareShape& full = layout.full;
  full.inner = CeilDiv(request.shape.inner, split.inner);
  const size_t all_rows = CeilDiv(request.shape.rows, split.k);
  const size_t all_cols = CeilDiv(request.shape.cols, split.l);
  for (size_t down = 1, across = CeilDiv(all_cols, widest);;) {
    if (gram) down = across = std::max(down, across);
    full.rows = CeilDiv(all_rows, down);
    full.cols = CeilDiv(all_cols, across);
    full.panel = ChoosePanel(full, widest, workers);
    // One round's replies are decoded while the next round's arrive, and a tile's blocks are kept
    // until its last prime.
    const uint64_t decoding = down * across * fields.count > 1 ? shares : 0;
    const uint64_t blocks =
        calls + decoding + static_cast<uint64_t>(fields.count - 1) * split.k * split.l;
    const uint64_t bytes_per_row =
        (blocks * full.cols + calls * CheckVectors(fields.bits)) * sizeof(uint64_t);
    const bool fits = full.rows <= request.memory_budget / 4 * 3 / bytes_per_row &&
                      full.rows <= kMaxMatrixBytes / sizeof(uint64_t) / full.inner &&
                      workers.AllFit(full);
    if (fits || full.rows * full.cols == 1) return layout;
    size_t& cuts = full.rows >= full.cols ? down : across;
    cuts += 1 + cuts / 8;
  }
}

Volume VolumeOf(const ProductShape& shape, const Layout& layout, Fields fields) {
  Volume volume;
  const auto add = [&](size_t tiles, const Tile& like) {
    AddRounds(static_cast<double>(tiles) * fields.count, layout, layout.SharesOf(like), fields.bits,
              volume);
  };
  for (const auto& [rows, down] : PartsOf(shape.rows, layout.tile_rows())) {
    for (const auto& [cols, across] : PartsOf(shape.cols, layout.tile_cols())) {
      const bool below_diagonal = layout.gram && rows < cols;  // The last row of tiles is short.
      if (down * across == 0 || below_diagonal) continue;
      const Tile off_diagonal = {.left = rows, .rows = rows, .cols = cols};
      if (layout.gram && rows == cols) {
        add(down, {.rows = rows, .cols = cols});
        add(down * (down - 1) / 2, off_diagonal);
      } else {
        add(down * across, off_diagonal);
      }
    }
  }
  return volume;
}

}  // namespace sdmm
