#pragma once

// How a job is cut to fit in memory: the output into tiles, one round for each tile and prime;
// a round's shares into panels along the inner dimension; and a panel into pieces of whole rows.

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "common/wire/share_shape.h"
#include "coordinator/algebra/fields.h"
#include "coordinator/planning/request.h"
#include "coordinator/planning/worker_limits.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// Small enough that a piece's blocks, masks and shares stay in the second-level cache.
inline constexpr size_t kPieceResidues = 8192;
// Keeps one row, and so one piece, far below gRPC's message limit.
inline constexpr size_t kWidestRow = 65536;

// A rectangle of the product.
struct Tile {
  size_t top = 0;
  size_t left = 0;
  size_t rows = 0;
  size_t cols = 0;

  bool operator==(const Tile&) const = default;
  bool is_on_diagonal() const { return top == left && rows == cols; }
};

struct Layout {
  Partition split;
  ShareShape full;        // The shares of a whole tile. Those at the edges are smaller.
  size_t piece_residues;  // A piece has at most this many, unless one row has more.
  uint64_t queue_bytes;   // Encoded and not yet sent, for each call.
  // For a Gram scheme. Whole tiles are square, those on the diagonal take one share, and those
  // below it are left out.
  bool gram = false;

  size_t tile_rows() const { return full.rows * split.k; }
  size_t tile_cols() const { return full.cols * split.l; }
  ShareShape SharesOf(const Tile& tile) const;
  size_t PieceRows(size_t cols) const { return std::max<size_t>(1, piece_residues / cols); }
};

// The calls that a round may have going at once: its shares and some backups.
inline int MostCalls(int shares) { return shares + 1 + shares / 4; }

// Secret vectors in a reply check. A wrong reply passes each with probability 1/p <= 2^(1-bits),
// and so all of them with at most 2^-48.
inline size_t CheckVectors(int bits) {
  const size_t gain = std::max(1, bits - 1);
  return (48 + gain - 1) / gain;
}

// A layout with no shares yet, whose pieces suit queues of that many bytes, and the most residues
// that a row of a panel may then have.
Layout LayoutForQueues(Partition split, uint64_t queue_bytes);
inline size_t WidestRow(uint64_t queue_bytes) {
  return std::min<size_t>(kWidestRow, queue_bytes / 32);
}

// A quarter of the budget is for shares on their way out, and the rest for replies.
uint64_t QueueBytes(uint64_t memory_budget, int shares);

// The largest tiles that fit the coordinator's budget and the workers' memory.
Layout ChooseLayout(const PlanRequest& request, Partition split, int shares, Fields fields,
                    const WorkerLimits& workers, bool gram = false);

// One worker's part of a whole job, over all tiles and primes.
struct Volume {
  double rounds = 0;
  double a_residues = 0;
  double b_residues = 0;
  double reply_residues = 0;
  double multiply_adds = 0;
  double share_bytes = 0;
  double reply_bytes = 0;
};

Volume VolumeOf(const ProductShape& shape, const Layout& layout, Fields fields);

}  // namespace sdmm
