#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "common/kernels/thread_team.h"
#include "coordinator/dispatch/reply_check.h"
#include "coordinator/dispatch/share_encoder.h"
#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

// Supplies calls with their shares modulo one prime. Calls that keep pace have each piece encoded
// together. One whose queue fills drops behind and has its pieces made again later, so it holds
// up neither the others nor memory. Large shares are made a run of pieces at a time, and each piece
// of a run by whichever thread is free.
class ShareFeed {
 public:
  struct Outbox {
    int share;
    Piece next;  // To encode.
    PieceObserver& observer;
    std::deque<Chunk> ready;
    uint64_t ready_bytes = 0;
    uint64_t residues_taken = 0;
    bool spoiled = false;  // A run failed after its observer may have seen a part.

    bool drained() const { return next.past_end() && ready.empty(); }
  };

  // Draws fresh masks, whose key is wiped when this is destroyed.
  static absl::StatusOr<std::unique_ptr<ShareFeed>> Create(const LinearCode& code, Factors factors,
                                                           const Layout& layout, const Tile& tile,
                                                           int most_threads, PhaseLog& phases);

  const LinearCode& code() const { return code_; }
  const ShareShape& shape() const { return encoder().shape(); }
  uint64_t residues_per_share() const { return encoder().residues_per_share(); }

  // The feed serves an outbox for as long as the caller keeps it. `observer` outlives it.
  std::shared_ptr<Outbox> Add(int share, PieceObserver& observer);

  // Moves chunks to the message until that is full or the outbox is drained.
  absl::Status Pour(Outbox& outbox, ShareMessage& message);

 private:
  // What one thread encodes with.
  struct Workspace {
    explicit Workspace(const ShareFeed& feed)
        : encoder(feed.code_, feed.factors_, feed.layout_, feed.tile_, *feed.masks_, phases) {}

    PhaseLog phases;
    ShareEncoder encoder;
    ResidueMatrix encoded;
  };

  // An outbox's part in a run.
  struct Delivery {
    Outbox* outbox = nullptr;
    std::vector<Chunk> chunks;  // One for each piece.
    absl::Mutex observing;
  };

  ShareFeed(const LinearCode& code, Factors factors, const Layout& layout, const Tile& tile,
            std::unique_ptr<RandomStream> masks, int most_threads, PhaseLog& phases);

  const ShareEncoder& encoder() const { return workspaces_.front()->encoder; }
  std::vector<Piece> RunFrom(Piece piece) const;
  absl::Status EncodeForAllAt(const Piece& first);
  absl::Status EncodeRun(std::span<const Piece> run, std::span<Delivery> deliveries);
  absl::Status EncodePiece(std::span<const Piece> run, size_t index, std::span<Delivery> deliveries,
                           Workspace& workspace) const;

  const LinearCode& code_;
  const Factors factors_;
  const Layout& layout_;
  const Tile tile_;
  PhaseLog& phases_;
  const std::unique_ptr<RandomStream> masks_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;  // At least one.
  size_t threads_ = 1;
  uint64_t run_bytes_ = 0;  // For each call, beyond the run's first piece.
  std::optional<ThreadTeam> team_;
  std::vector<std::weak_ptr<Outbox>> outboxes_;
};

}  // namespace sdmm
