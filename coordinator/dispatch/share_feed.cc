#include "coordinator/dispatch/share_feed.h"

#include <algorithm>

#include "common/base/check.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {

absl::StatusOr<std::unique_ptr<ShareFeed>> ShareFeed::Create(const LinearCode& code,
                                                             Factors factors, const Layout& layout,
                                                             const Tile& tile, PhaseLog& phases) {
  SDMM_ASSIGN_OR_RETURN(std::unique_ptr<RandomStream> masks, RandomStream::Create());
  return std::unique_ptr<ShareFeed>(
      new ShareFeed(code, std::move(factors), layout, tile, std::move(masks), phases));
}

ShareFeed::ShareFeed(const LinearCode& code, Factors factors, const Layout& layout,
                     const Tile& tile, std::unique_ptr<RandomStream> masks, PhaseLog& phases)
    : code_(code),
      queue_bytes_(layout.queue_bytes),
      phases_(phases),
      masks_(std::move(masks)),
      encoder_(code, std::move(factors), layout, tile, *masks_, phases) {}

std::shared_ptr<ShareFeed::Outbox> ShareFeed::Add(int share, PieceObserver& observer) {
  auto outbox = std::make_shared<Outbox>(Outbox{share, encoder_.First(), observer});
  std::erase_if(outboxes_, [](const std::weak_ptr<Outbox>& old) { return old.expired(); });
  outboxes_.push_back(outbox);
  return outbox;
}

absl::Status ShareFeed::Pour(Outbox& outbox, ShareMessage& message) {
  SDMM_CHECK(outbox.observer.Ready());
  const uint64_t message_bytes = std::min(queue_bytes_ / 4, kShareMessageBytes);
  while (message.bytes < message_bytes && !outbox.drained()) {
    if (outbox.ready.empty()) {
      SDMM_RETURN_IF_ERROR(EncodeForAllAt(outbox.next));
    }
    const Chunk& chunk = message.chunks.emplace_back(std::move(outbox.ready.front()));
    outbox.ready.pop_front();
    message.bytes += chunk.packed.size();
    outbox.ready_bytes -= chunk.packed.size();
    outbox.residues_taken += chunk.count;
    phases_[Phase::kSend].bytes += chunk.packed.size();
  }
  return absl::OkStatus();
}

absl::Status ShareFeed::EncodeForAllAt(Piece piece) {
  std::vector<Outbox*> waiting;
  for (const std::weak_ptr<Outbox>& weak : outboxes_) {
    // The rest of the allowance is for the piece that goes over, and the message in flight.
    const auto outbox = weak.lock();
    if (outbox && outbox->next.index == piece.index && outbox->observer.Ready() &&
        outbox->ready_bytes < queue_bytes_ - std::min(queue_bytes_ / 2, 2 * kMiB)) {
      waiting.push_back(outbox.get());
    }
  }
  // A few at a time, so that each share is checked and packed while it is still in the cache.
  constexpr size_t kBatch = 8;
  for (size_t done = 0; done < waiting.size(); done += kBatch) {
    SDMM_RETURN_IF_ERROR(EncodeFor(
        piece, std::span(waiting).subspan(done, std::min(kBatch, waiting.size() - done))));
  }
  return absl::OkStatus();
}

absl::Status ShareFeed::EncodeFor(const Piece& piece, std::span<Outbox* const> outboxes) {
  std::vector<int> shares;
  for (const Outbox* outbox : outboxes) shares.push_back(outbox->share);
  SDMM_RETURN_IF_ERROR(encoder_.Encode(piece, shares, encoded_));
  const Piece next = encoder_.After(piece);
  for (size_t i = 0; i < outboxes.size(); ++i) {
    Outbox& outbox = *outboxes[i];
    const std::span<const uint64_t> residues(encoded_.view().row(i), piece.size());
    {
      const auto timer = phases_.Time(Phase::kCheck, residues.size_bytes());
      outbox.observer.Absorb(piece, residues.data());
    }
    const auto timer = phases_.Time(Phase::kSend);
    outbox.ready.push_back(PackChunk(encoder_.modulus(), piece.offset, residues));
    outbox.ready_bytes += outbox.ready.back().packed.size();
    outbox.next = next;
  }
  return absl::OkStatus();
}

}  // namespace sdmm
