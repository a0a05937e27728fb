#include "coordinator/dispatch/share_feed.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "common/base/check.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/kernels/packing.h"

namespace sdmm {
namespace {

// Shares are made a few at a time, so that each is checked and packed while it is in the cache.
constexpr size_t kSharesAtOnce = 8;

}  // namespace

absl::StatusOr<std::unique_ptr<ShareFeed>> ShareFeed::Create(const LinearCode& code,
                                                             Factors factors, const Layout& layout,
                                                             const Tile& tile, int most_threads,
                                                             PhaseLog& phases) {
  SDMM_ASSIGN_OR_RETURN(std::unique_ptr<RandomStream> masks, RandomStream::Create());
  return std::unique_ptr<ShareFeed>(new ShareFeed(code, std::move(factors), layout, tile,
                                                  std::move(masks), most_threads, phases));
}

ShareFeed::ShareFeed(const LinearCode& code, Factors factors, const Layout& layout,
                     const Tile& tile, std::unique_ptr<RandomStream> masks, int most_threads,
                     PhaseLog& phases)
    : code_(code),
      factors_(std::move(factors)),
      layout_(layout),
      tile_(tile),
      phases_(phases),
      masks_(std::move(masks)) {
  workspaces_.push_back(std::make_unique<Workspace>(*this));
  // Further workspaces take no more than the budget has for the queues of backups.
  const uint64_t room = layout.queue_bytes * (MostCalls(code.shares()) - code.shares());
  threads_ = std::min<size_t>(ThreadsForPass(residues_per_share(), most_threads),
                              1 + room / encoder().WorkspaceBytes(kSharesAtOnce));
  if (threads_ > 1)
    run_bytes_ = std::min(layout.queue_bytes / 4, threads_ * 2 * kShareMessageBytes);
}

std::shared_ptr<ShareFeed::Outbox> ShareFeed::Add(int share, PieceObserver& observer) {
  auto outbox = std::make_shared<Outbox>(Outbox{share, encoder().First(), observer});
  std::erase_if(outboxes_, [](const std::weak_ptr<Outbox>& old) { return old.expired(); });
  outboxes_.push_back(outbox);
  return outbox;
}

absl::Status ShareFeed::Pour(Outbox& outbox, ShareMessage& message) {
  SDMM_CHECK(outbox.observer.Ready());
  if (outbox.spoiled)
    return absl::ResourceExhaustedError(
        "was left with a share that the coordinator could not finish");
  const uint64_t message_bytes = std::min(layout_.queue_bytes / 4, kShareMessageBytes);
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

// A run stays within one factor's part of a panel, where observers take pieces in any order.
std::vector<Piece> ShareFeed::RunFrom(Piece piece) const {
  std::vector<Piece> run = {piece};
  for (uint64_t bytes = 0;; run.push_back(piece)) {
    piece = encoder().After(piece);
    bytes += PackedBytes(code_.modulus(), piece.size());
    if (piece.row == 0 || bytes > run_bytes_) return run;
  }
}

absl::Status ShareFeed::EncodeForAllAt(const Piece& first) {
  // The rest of the allowance is for the piece that goes over, and the message in flight.
  const uint64_t full = layout_.queue_bytes - std::min(layout_.queue_bytes / 2, 2 * kMiB);
  std::vector<Outbox*> waiting;
  for (const std::weak_ptr<Outbox>& weak : outboxes_) {
    const auto outbox = weak.lock();
    if (outbox && !outbox->spoiled && outbox->next.index == first.index &&
        outbox->observer.Ready() && outbox->ready_bytes + run_bytes_ < full) {
      waiting.push_back(outbox.get());
    }
  }
  const std::vector<Piece> run = RunFrom(first);
  std::vector<Delivery> deliveries(waiting.size());
  for (size_t i = 0; i < waiting.size(); ++i) {
    deliveries[i].outbox = waiting[i];
    deliveries[i].chunks.resize(run.size());
    waiting[i]->spoiled = true;
  }
  SDMM_RETURN_IF_ERROR(EncodeRun(run, deliveries));

  const Piece next = encoder().After(run.back());
  for (Delivery& delivery : deliveries) {
    for (Chunk& chunk : delivery.chunks) {
      delivery.outbox->ready_bytes += chunk.packed.size();
      delivery.outbox->ready.push_back(std::move(chunk));
    }
    delivery.outbox->next = next;
    delivery.outbox->spoiled = false;
  }
  // A hold keeps its feeds for life, and should not keep their threads.
  if (next.past_end()) {
    team_.reset();
    workspaces_.resize(1);
  }
  return absl::OkStatus();
}

absl::Status ShareFeed::EncodeRun(std::span<const Piece> run, std::span<Delivery> deliveries) {
  const double start = SteadySeconds();
  if (!team_) team_.emplace(threads_);
  const size_t threads = std::min(team_->size(), run.size());
  while (workspaces_.size() < threads) workspaces_.push_back(std::make_unique<Workspace>(*this));
  std::vector<absl::Status> results(threads);
  std::atomic<size_t> taken = 0;
  team_->ForEach(threads, [&](size_t thread) {
    for (size_t index = taken++; index < run.size(); index = taken++)
      results[thread].Update(EncodePiece(run, index, deliveries, *workspaces_[thread]));
  });
  PhaseLog spent;
  for (size_t thread = 0; thread < threads; ++thread) {
    SDMM_RETURN_IF_ERROR(results[thread]);
    spent.Add(std::exchange(workspaces_[thread]->phases, {}));
  }
  phases_.AddConcurrent(spent, SteadySeconds() - start);
  return absl::OkStatus();
}

absl::Status ShareFeed::EncodePiece(std::span<const Piece> run, size_t index,
                                    std::span<Delivery> deliveries, Workspace& workspace) const {
  const Piece& piece = run[index];
  std::vector<int> shares;
  for (size_t done = 0; done < deliveries.size(); done += shares.size()) {
    const auto batch = deliveries.subspan(done, std::min(kSharesAtOnce, deliveries.size() - done));
    shares.clear();
    for (const Delivery& delivery : batch) shares.push_back(delivery.outbox->share);
    SDMM_RETURN_IF_ERROR(workspace.encoder.Encode(piece, shares, workspace.encoded));
    for (size_t i = 0; i < batch.size(); ++i) {
      const std::span<const uint64_t> residues(workspace.encoded.view().row(i), piece.size());
      {
        const auto timer = workspace.phases.Time(Phase::kCheck, residues.size_bytes());
        const absl::MutexLock lock(&batch[i].observing);
        batch[i].outbox->observer.Absorb(piece, residues.data());
      }
      const auto timer = workspace.phases.Time(Phase::kSend);
      batch[i].chunks[index] = PackChunk(code_.modulus(), piece.offset, residues);
    }
  }
  return absl::OkStatus();
}

}  // namespace sdmm
