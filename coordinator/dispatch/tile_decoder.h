#pragma once

#include <future>
#include <memory>
#include <span>
#include <vector>

#include "coordinator/coding/linear_code.h"
#include "coordinator/dispatch/phase_log.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/planning/planner.h"

namespace sdmm {

// The checked replies that a round ends with, in the order of the decoder's shares.
struct Replies {
  Decoder decoder;
  std::vector<ResidueMatrix> products;
};

// Decodes rounds into the product. A tile's rounds come in the order of their primes, and the tile
// is written with the last.
class TileDecoder {
 public:
  TileDecoder(ProductAssembler& assembler, int most_threads, PhaseLog& phases)
      : assembler_(assembler), most_threads_(most_threads), phases_(phases) {}

  // Takes a round's replies for each of its primes. With `overlap`, may return at once and decode
  // while the next round runs.
  void Add(const Tile& tile, const Plan& plan, size_t first_prime, std::vector<Replies> replies,
           bool overlap);

  // Returns once all that was added is in the product.
  void Wait();

  // Waits, and gives back the storage of replies.
  void FreeBuffers();

  // After a round has failed: the prime with which this plan can go on with the tile. If it cuts
  // the product otherwise than the last plan, or has other primes, what was kept is given up.
  size_t Resume(const Tile& tile, const Plan& plan);

  // Storage for a reply, reused from earlier rounds where possible.
  ResidueMatrix TakeBuffer();

 private:
  bool CanContinue(const Tile& tile, const Plan& plan) const;
  void Decode(const Tile& tile, Partition split);
  void DecodeRows(const Tile& tile, Partition split, size_t first_row, size_t end_row);
  // For each prime, `stripes` has a few rows of each block, a block to a row.
  void Write(const Tile& tile, Partition split, size_t first_row,
             std::span<const ResidueView> stripes);

  ProductAssembler& assembler_;
  const int most_threads_;
  PhaseLog& phases_;
  std::vector<Replies> replies_;
  Tile tile_;  // Of the last round, as is the layout.
  Layout layout_{};
  std::vector<Modulus> moduli_;  // The tile's primes so far.
  std::vector<ResidueMatrix>
      kept_;  // For each prime before the last round, its blocks, one to a row.
  std::vector<ResidueMatrix> spare_buffers_;
  std::future<void> running_;  // Declared last: it ends before the rest goes.
};

}  // namespace sdmm
