#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/dispatch/crew.h"
#include "coordinator/dispatch/roster.h"
#include "coordinator/dispatch/share_feed.h"
#include "coordinator/dispatch/tile_decoder.h"

namespace sdmm {

// What a round needs from its job.
struct RoundContext {
  WorkerPool& pool;
  Crew& crew;
  Roster& roster;
  TileDecoder& decoder;
  PhaseLog& phases;
  double worker_timeout;
  double predicted_seconds;  // For the whole round.
  // Called many times a second with the round's progress. An error ends the round.
  std::function<absl::Status(double fraction)> poll;
  // Whether a new plan could do without the workers at these addresses.
  std::function<bool(const std::set<std::string>&)> can_do_without;
};

// One set of masks: sends the shares, checks the replies, backs up shares whose workers fail or
// fall behind, and ends with the first replies that suffice. Calls still open are then released.
class Round {
 public:
  Round(const RoundContext& context, const LinearCode& code, ShareFeed& feed);
  ~Round();
  Round(const Round&) = delete;
  Round& operator=(const Round&) = delete;

  // ABORTED if the workers that remain cannot finish under these masks.
  absl::StatusOr<Replies> Run();

 private:
  struct Call {
    WorkerInfo worker;
    int share;
    std::unique_ptr<ReplyCheck> check;
    std::shared_ptr<ShareFeed::Outbox> outbox;
    double age = 0;
    double silence = 0;
    ResidueMatrix reply;
    size_t received = 0;
  };

  bool Assign(int share);
  absl::Status Replenish();
  bool Overdue(const Call& call) const;

  absl::Status Handle(const CallEvent& event);
  absl::Status SendNext(CallId id);
  absl::Status Receive(Call& call, const Chunk& chunk);
  void Accept(CallId id);
  void Drop(CallId id, Outcome outcome, const absl::Status& cause);

  absl::Status Tick(double seconds);
  void AbandonLaggards();
  double Progress() const;
  Replies Finish(Decoder decoder);

  const RoundContext& context_;
  const LinearCode& code_;
  ShareFeed& feed_;
  const Workload workload_;
  std::map<CallId, Call> open_;
  std::map<int, Call> accepted_;  // By share.
  std::vector<int> arrival_order_;
  size_t needed_;  // The threshold, or more once that many have turned out singular.
  double slowest_accepted_ = 0;
  bool calls_changed_ = true;
  size_t laggards_considered_ = 0;
  std::optional<Decoder> decoder_;
  double first_chunk_time_ = -1;
  double reply_bytes_ = 0;
};

}  // namespace sdmm
