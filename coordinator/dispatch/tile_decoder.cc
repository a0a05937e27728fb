#include "coordinator/dispatch/tile_decoder.h"

#include <algorithm>

#include "common/base/units.h"
#include "common/kernels/multiply.h"
#include "common/kernels/thread_team.h"

namespace sdmm {

void TileDecoder::Add(const Tile& tile, const LinearCode& code, size_t prime_index,
                      size_t prime_count, Replies replies, bool overlap) {
  Wait();
  if (prime_index == 0) {
    moduli_.clear();
    kept_.resize(prime_count - 1);
  }
  moduli_.push_back(code.modulus());
  replies_ = std::move(replies);
  constexpr size_t kWorthAThread = size_t{1} << 16;
  const bool background = overlap && tile.rows * tile.cols >= kWorthAThread;
  running_ =
      std::async(background ? std::launch::async : std::launch::deferred, &TileDecoder::Decode,
                 this, tile, code.split(), prime_index + 1 == prime_count);
  if (!background) Wait();
}

void TileDecoder::Wait() {
  if (!running_.valid()) return;
  running_.get();
  for (ResidueMatrix& product : replies_.products) spare_buffers_.push_back(std::move(product));
  replies_.products.clear();
}

ResidueMatrix TileDecoder::TakeBuffer() {
  if (running_.valid() && running_.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
    Wait();
  if (spare_buffers_.empty()) return {};
  ResidueMatrix buffer = std::move(spare_buffers_.back());
  spare_buffers_.pop_back();
  return buffer;
}

void TileDecoder::Decode(const Tile& tile, Partition split, bool last_prime) {
  const size_t rows = replies_.products.front().rows();
  const size_t cols = replies_.products.front().cols();
  const size_t blocks = replies_.decoder.weights.rows();
  const auto timer = phases_.Time(Phase::kDecode, blocks * rows * cols * sizeof(uint64_t));

  // The last prime goes to the product in stripes that stay in the cache.
  constexpr size_t kStripeResidues = size_t{1} << 15;
  const size_t step = std::max<size_t>(1, kStripeResidues / (blocks * cols));
  ResidueMatrix* const kept = last_prime ? nullptr : &kept_[moduli_.size() - 1];
  if (kept != nullptr) kept->Reshape(blocks, rows * cols);
  ThreadTeam team(ThreadsForPass(replies_.products.size() * rows * cols, most_threads_));
  // Threads that wrote next to each other would wait for the same fresh pages.
  const size_t band = CeilDiv(rows, team.size() == 1 ? 1 : 2 * team.size());
  team.ForEach(CeilDiv(rows, band), [&](size_t part) {
    const size_t end = std::min(rows, (part + 1) * band);
    ResidueMatrix stripe;
    std::vector<const uint64_t*> inputs(replies_.products.size());
    std::vector<uint64_t*> outputs(blocks);
    for (size_t row = part * band; row < end; row += step) {
      const size_t size = std::min(step, end - row) * cols;
      if (kept == nullptr) stripe.Reshape(blocks, size);
      const ResidueView out =
          kept != nullptr ? kept->view().Block(0, row * cols, blocks, size) : stripe.view();
      for (size_t j = 0; j < inputs.size(); ++j) inputs[j] = replies_.products[j].view().row(row);
      for (size_t block = 0; block < blocks; ++block) outputs[block] = out.row(block);
      Combine(moduli_.back(), replies_.decoder.weights.view(), inputs, outputs, size);
      if (last_prime) Write(tile, split, row, out);
    }
  });
}

void TileDecoder::Write(const Tile& tile, Partition split, size_t first_row,
                        ConstResidueView stripe) {
  const size_t block_rows = replies_.products.front().rows();
  const size_t block_cols = replies_.products.front().cols();
  const size_t rows = stripe.cols / block_cols;
  std::vector<ConstResidueView> residues;
  for (size_t block = 0; block < stripe.rows; ++block) {
    const size_t top = block / split.l * block_rows + first_row;
    const size_t left = block % split.l * block_cols;
    if (top >= tile.rows || left >= tile.cols) continue;  // Padding.
    const auto view = [&](const uint64_t* data) {
      return ConstResidueView{data, std::min(rows, tile.rows - top),
                              std::min(block_cols, tile.cols - left), block_cols};
    };
    residues.clear();
    for (const ResidueMatrix& earlier : kept_)
      residues.push_back(view(earlier.view().row(block) + first_row * block_cols));
    residues.push_back(view(stripe.row(block)));
    assembler_.Write(moduli_, residues, tile.top + top, tile.left + left);
  }
}

}  // namespace sdmm
