#pragma once

#include <future>
#include <memory>
#include <vector>

#include "coordinator/coding/linear_code.h"
#include "coordinator/dispatch/phase_log.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/planning/layout.h"

namespace sdmm {

// The checked replies that a round ends with, in the order of the decoder's shares.
struct Replies {
  Decoder decoder;
  std::vector<ResidueMatrix> products;
};

// Decodes rounds into the product. A tile's rounds come in the order of their primes, and the tile
// is written with the last; starting again from the first abandons what was kept.
class TileDecoder {
 public:
  TileDecoder(ProductAssembler& assembler, int most_threads, PhaseLog& phases)
      : assembler_(assembler), most_threads_(most_threads), phases_(phases) {}

  // With `overlap`, may return at once and decode while the next round runs.
  void Add(const Tile& tile, const LinearCode& code, size_t prime_index, size_t prime_count,
           Replies replies, bool overlap);

  // Returns once all that was added is in the product.
  void Wait();

  // Storage for a reply, reused from earlier rounds where possible.
  ResidueMatrix TakeBuffer();

 private:
  void Decode(const Tile& tile, Partition split, bool last_prime);
  // `stripe` has a few rows of each block for the last prime, a block to a row.
  void Write(const Tile& tile, Partition split, size_t first_row, ConstResidueView stripe);

  ProductAssembler& assembler_;
  const int most_threads_;
  PhaseLog& phases_;
  Replies replies_;
  std::vector<Modulus> moduli_;
  std::vector<ResidueMatrix> kept_;  // For each earlier prime, its blocks, one to a row.
  std::vector<ResidueMatrix> spare_buffers_;
  std::future<void> running_;  // Declared last: it ends before the rest goes.
};

}  // namespace sdmm
