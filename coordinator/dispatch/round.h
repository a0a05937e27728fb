#pragma once

#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/dispatch/crew.h"
#include "coordinator/dispatch/laggard_watch.h"
#include "coordinator/dispatch/reply_intake.h"
#include "coordinator/dispatch/roster.h"
#include "coordinator/dispatch/share_feed.h"
#include "coordinator/dispatch/tick_clock.h"
#include "coordinator/dispatch/tile_decoder.h"

namespace sdmm {

// What a round needs from its job.
struct RoundContext {
  WorkerPool& pool;
  Crew& crew;
  Roster& roster;
  DelayAccount& delays;
  TileDecoder& decoder;
  PhaseLog& phases;
  size_t reply_threads;
  LaggardWatch::Terms terms;
  double predicted_seconds;  // For the whole round.
  double tick;               // As in FaultPolicy.
  // Called at each tick with the round's progress. An error ends the round.
  std::function<absl::Status(double fraction)> poll;
};

// The shares of one tile, modulo one or more primes: sends them, checks the replies, backs up
// shares whose workers fail or fall behind, and ends with the first replies that suffice. Calls
// still open are then released.
class Round {
 public:
  // There is a feed for each prime. Their shares have one shape, and their codes one size.
  Round(const RoundContext& context, std::span<const std::unique_ptr<ShareFeed>> feeds);
  ~Round();
  Round(const Round&) = delete;
  Round& operator=(const Round&) = delete;

  // The replies for each prime. ABORTED if the workers that remain cannot finish under these masks.
  absl::StatusOr<std::vector<Replies>> Run();

 private:
  // A call's part modulo one prime.
  struct Exchange {
    std::unique_ptr<ReplyCheck> check;
    std::shared_ptr<ShareFeed::Outbox> outbox;
    std::unique_ptr<ReplyIntake> intake;  // From its first chunk.
    ResidueMatrix reply;                  // Once the call is accepted.
  };

  struct Call {
    WorkerInfo worker;
    int share;
    // By the round's clock. A head start puts the first in the future.
    double started_at;
    double heard_at;
    double greeted_at = std::numeric_limits<double>::infinity();
    std::vector<Exchange> exchanges;
    size_t primes_sent = 0;
    size_t received = 0;  // Residues, over all the primes.

    bool HasItsShares() const { return primes_sent == exchanges.size(); }
  };

  TimedWorker Timed(const Call& call) const { return {&call.worker, elapsed_ - call.started_at}; }
  std::vector<TimedWorker> OpenCalls(std::optional<int> share = std::nullopt) const;

  bool Assign(int share);
  absl::Status Replenish();
  bool Overdue(const Call& call) const;

  absl::Status Handle(CallEvent event);
  absl::Status SendNext(CallId id);
  void TimeArrival(const Call& call, const Chunk& chunk);
  absl::Status Receive(Call& call, Chunk chunk);
  absl::Status ReceiveModulo(size_t prime, Call& call, Chunk chunk);
  void Accept(CallId id);
  void Drop(CallId id, Outcome outcome, const absl::Status& cause);

  absl::Status Tick();
  std::string AwaitedWorkers() const;
  absl::Status MakeWayForOthers();
  void FreePlacesForBackups();
  void DismissAsLate(CallId id);
  double Progress() const;
  std::vector<Replies> Finish();

  const RoundContext& context_;
  const std::span<const std::unique_ptr<ShareFeed>> feeds_;
  const ShareShape shape_;
  const int shares_;
  const Workload workload_;
  ThreadTeam reply_team_;
  TickClock clock_;
  double elapsed_ = 0;  // By that clock, as of the last event.
  std::map<CallId, Call> open_;
  std::map<int, Call> accepted_;   // By share.
  std::map<CallId, Call> outrun_;  // Those whose share another call has answered.
  std::vector<int> arrival_order_;
  size_t needed_;  // The threshold, or more once that many have turned out singular.
  LaggardWatch laggards_;
  bool calls_changed_ = true;
  std::vector<Decoder> decoders_;  // For each prime, once the replies suffice.
  double last_chunk_time_ = 0;
  double reply_bytes_ = 0;  // Those that were timed, and their time.
  double reply_seconds_ = 0;
};

}  // namespace sdmm
