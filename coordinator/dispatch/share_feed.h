#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/dispatch/reply_check.h"
#include "coordinator/dispatch/share_encoder.h"
#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

// Supplies calls with their shares modulo one prime. Calls that keep pace have each piece encoded
// together. One whose queue fills drops behind and has its pieces made again later, so it holds
// up neither the others nor memory.
class ShareFeed {
 public:
  struct Outbox {
    int share;
    Piece next;  // To encode.
    PieceObserver& observer;
    std::deque<Chunk> ready;
    uint64_t ready_bytes = 0;
    uint64_t residues_taken = 0;

    bool drained() const { return next.past_end() && ready.empty(); }
  };

  // Draws fresh masks, whose key is wiped when this is destroyed.
  static absl::StatusOr<std::unique_ptr<ShareFeed>> Create(const LinearCode& code, Factors factors,
                                                           const Layout& layout, const Tile& tile,
                                                           PhaseLog& phases);

  const LinearCode& code() const { return code_; }
  const ShareShape& shape() const { return encoder_.shape(); }
  uint64_t residues_per_share() const { return encoder_.residues_per_share(); }

  // The feed serves an outbox for as long as the caller keeps it. `observer` outlives it.
  std::shared_ptr<Outbox> Add(int share, PieceObserver& observer);

  // Moves chunks to the message until that is full or the outbox is drained.
  absl::Status Pour(Outbox& outbox, ShareMessage& message);

 private:
  ShareFeed(const LinearCode& code, Factors factors, const Layout& layout, const Tile& tile,
            std::unique_ptr<RandomStream> masks, PhaseLog& phases);

  absl::Status EncodeForAllAt(Piece piece);
  absl::Status EncodeFor(const Piece& piece, std::span<Outbox* const> outboxes);

  const LinearCode& code_;
  const uint64_t queue_bytes_;
  PhaseLog& phases_;
  const std::unique_ptr<RandomStream> masks_;
  ShareEncoder encoder_;
  ResidueMatrix encoded_;
  std::vector<std::weak_ptr<Outbox>> outboxes_;
};

}  // namespace sdmm
