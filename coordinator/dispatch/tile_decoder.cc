#include "coordinator/dispatch/tile_decoder.h"

#include <algorithm>
#include <tuple>

#include "common/base/units.h"
#include "common/kernels/multiply.h"
#include "common/kernels/thread_team.h"

namespace sdmm {
namespace {

// Row i of `out` becomes some rows of block i, from `first_row` on.
void DecodeStripe(const Modulus& modulus, const Replies& replies, size_t first_row,
                  ResidueView out) {
  std::vector<const uint64_t*> inputs(replies.products.size());
  for (size_t j = 0; j < inputs.size(); ++j) inputs[j] = replies.products[j].view().row(first_row);
  std::vector<uint64_t*> outputs(out.rows);
  for (size_t block = 0; block < out.rows; ++block) outputs[block] = out.row(block);
  Combine(modulus, replies.decoder.weights.view(), inputs, outputs, out.cols);
}

}  // namespace

void TileDecoder::Add(const Tile& tile, const Plan& plan, size_t first_prime,
                      std::vector<Replies> replies, bool overlap) {
  Wait();
  tile_ = tile;
  layout_ = plan.layout;
  moduli_.clear();
  for (const auto& code : std::span(plan.codes).first(first_prime + replies.size()))
    moduli_.push_back(code->modulus());
  if (first_prime == 0) kept_.resize(plan.codes.size() - replies.size());
  replies_ = std::move(replies);
  constexpr size_t kWorthAThread = size_t{1} << 16;
  const bool background = overlap && tile.rows * tile.cols >= kWorthAThread;
  running_ = std::async(background ? std::launch::async : std::launch::deferred,
                        &TileDecoder::Decode, this, tile, plan.codes.front()->split());
  if (!background) Wait();
}

void TileDecoder::Wait() {
  if (!running_.valid()) return;
  running_.get();
  for (Replies& of_prime : replies_) {
    for (ResidueMatrix& product : of_prime.products) spare_buffers_.push_back(std::move(product));
  }
  replies_.clear();
}

void TileDecoder::FreeBuffers() {
  Wait();
  spare_buffers_.clear();
}

// The blocks of the product do not depend on the scheme that gave them.
bool TileDecoder::CanContinue(const Tile& tile, const Plan& plan) const {
  const auto blocks = [&](const Layout& layout) {
    const ShareShape shares = layout.SharesOf(tile);
    return std::tuple(layout.split.k, layout.split.l, shares.rows, shares.cols, shares.gram);
  };
  return !moduli_.empty() && moduli_.size() <= kept_.size() && tile == tile_ &&
         plan.codes.size() == kept_.size() + 1 && blocks(plan.layout) == blocks(layout_) &&
         std::ranges::equal(moduli_, std::span(plan.codes).first(moduli_.size()), {}, {},
                            &LinearCode::modulus);
}

size_t TileDecoder::Resume(const Tile& tile, const Plan& plan) {
  Wait();
  if (!CanContinue(tile, plan)) {
    kept_.clear();
    moduli_.clear();
  }
  return moduli_.size();
}

ResidueMatrix TileDecoder::TakeBuffer() {
  if (running_.valid() && running_.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
    Wait();
  if (spare_buffers_.empty()) return {};
  ResidueMatrix buffer = std::move(spare_buffers_.back());
  spare_buffers_.pop_back();
  return buffer;
}

void TileDecoder::Decode(const Tile& tile, Partition split) {
  const std::vector<ResidueMatrix>& products = replies_.front().products;
  const size_t rows = products.front().rows();
  const size_t cols = products.front().cols();
  const size_t blocks = replies_.front().decoder.weights.rows();
  const auto timer =
      phases_.Time(Phase::kDecode, replies_.size() * blocks * rows * cols * sizeof(uint64_t));
  for (size_t prime = moduli_.size() - replies_.size();
       prime < std::min(moduli_.size(), kept_.size()); ++prime)
    kept_[prime].Reshape(blocks, rows * cols);

  ThreadTeam team(ThreadsForPass(products.size() * rows * cols, most_threads_));
  // Threads that wrote next to each other would wait for the same fresh pages.
  const size_t band = CeilDiv(rows, team.size() == 1 ? 1 : 2 * team.size());
  team.ForEach(CeilDiv(rows, band), [&](size_t part) {
    DecodeRows(tile, split, part * band, std::min(rows, (part + 1) * band));
  });
}

// A tile's last round goes to the product in stripes that stay in the cache.
void TileDecoder::DecodeRows(const Tile& tile, Partition split, size_t first_row, size_t end_row) {
  constexpr size_t kStripeResidues = size_t{1} << 15;
  const size_t cols = replies_.front().products.front().cols();
  const size_t blocks = replies_.front().decoder.weights.rows();
  const size_t step = std::max<size_t>(1, kStripeResidues / (replies_.size() * blocks * cols));
  const size_t first_prime = moduli_.size() - replies_.size();
  std::vector<ResidueMatrix> scratch(replies_.size());
  std::vector<ResidueView> stripes(moduli_.size());
  for (size_t row = first_row; row < end_row; row += step) {
    const size_t size = std::min(step, end_row - row) * cols;
    for (size_t prime = 0; prime < moduli_.size(); ++prime) {
      if (prime < kept_.size()) {
        stripes[prime] = kept_[prime].view().Block(0, row * cols, blocks, size);
      } else {
        scratch[prime - first_prime].Reshape(blocks, size);
        stripes[prime] = scratch[prime - first_prime].view();
      }
      if (prime >= first_prime)
        DecodeStripe(moduli_[prime], replies_[prime - first_prime], row, stripes[prime]);
    }
    if (moduli_.size() > kept_.size()) Write(tile, split, row, stripes);
  }
}

void TileDecoder::Write(const Tile& tile, Partition split, size_t first_row,
                        std::span<const ResidueView> stripes) {
  const size_t block_rows = replies_.front().products.front().rows();
  const size_t block_cols = replies_.front().products.front().cols();
  const size_t rows = stripes.front().cols / block_cols;
  std::vector<ConstResidueView> residues;
  for (size_t block = 0; block < stripes.front().rows; ++block) {
    const size_t top = block / split.l * block_rows + first_row;
    const size_t left = block % split.l * block_cols;
    if (top >= tile.rows || left >= tile.cols) continue;  // Padding.
    residues.clear();
    for (const ResidueView& stripe : stripes) {
      residues.push_back({stripe.row(block), std::min(rows, tile.rows - top),
                          std::min(block_cols, tile.cols - left), block_cols});
    }
    assembler_.Write(moduli_, residues, tile.top + top, tile.left + left);
  }
}

}  // namespace sdmm
