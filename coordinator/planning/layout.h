#pragma once

// How a job is cut to fit in memory: the output into tiles, one round for each tile and prime;
// a round's shares into panels along the inner dimension; and a panel into pieces of whole rows.

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "common/wire/share_shape.h"
#include "coordinator/planning/request.h"
#include "coordinator/planning/worker_limits.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// A rectangle of the product.
struct Tile {
  size_t top = 0;
  size_t left = 0;
  size_t rows = 0;
  size_t cols = 0;
};

struct Layout {
  Partition split;
  ShareShape full;        // The shares of a whole tile. Those at the edges are smaller.
  size_t piece_residues;  // A piece has at most this many, unless one row has more.
  uint64_t queue_bytes;   // Encoded and not yet sent, for each call.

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

// The primes of a plan.
struct Fields {
  int count = 1;
  int bits = kMaxModulusBits;
};

// The largest tiles that fit the coordinator's budget and the workers' memory.
Layout ChooseLayout(const PlanRequest& request, Partition split, int shares, Fields fields,
                    const WorkerLimits& workers);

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
