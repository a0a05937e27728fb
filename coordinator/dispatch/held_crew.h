#pragma once

#include <deque>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/dispatch/crew.h"
#include "coordinator/dispatch/guarded_calls.h"
#include "coordinator/dispatch/held_check.h"
#include "coordinator/dispatch/roster.h"
#include "coordinator/dispatch/share_feed.h"
#include "coordinator/planning/hold_planner.h"
#include "coordinator/planning/hold_search.h"

namespace sdmm {

// The workers that hold shares of one matrix under one set of masks, each through one long call. It
// is the crew of every round of the hold's products, and between and during those it replaces and
// refills workers that are lost. One ledger covers its whole life, and a worker's share of each
// factor is at the same point as its share of the matrix.
//
// A share may have several holders, of which a round engages the best first, and the others as
// backups.
//
// A worker has at most one product at a time. One that is still busy with an earlier round joins
// the present one only when it is done, so no queue grows behind a slow worker.
class HeldCrew final : public Crew {
 public:
  // Draws the masks and the check vectors, and calls nobody yet. All that
  // is given by reference outlives this; `phases` is charged with the sending of the matrix.
  static absl::StatusOr<std::unique_ptr<HeldCrew>> Create(WorkerPool& pool, Transport& transport,
                                                          Roster& roster, const CallTerms& terms,
                                                          HoldPlan plan,
                                                          const Factors::Reader& matrix,
                                                          int coding_threads, PhaseLog& phases);

  const HoldPlan& plan() const { return plan_; }

  // The shares that some worker holds or is being sent.
  int StaffedShares() const;
  bool IsFilling() const;
  IdentitySet Seated() const;
  bool MasksHold() { return calls_.ledger().Holds(); }

  // Compares the holders with the pool, and calls workers for the shares that have none.
  void Review();

  // With no round in progress: handles what has happened, waiting for at most `seconds` in all, and
  // only while a worker is being filled.
  void Tend(double seconds);

  // The next engagements are for a factor of `cols` columns, modulo all the primes.
  void BeginRound(bool transposed, size_t cols);

  std::optional<Engagement> Engage(int share, const Workload& workload) override;
  void Reconsider() override { next_review_ = 0; }
  void Send(CallId call, ShareMessage message) override;
  std::optional<CallEvent> Next(double wait_seconds) override;
  double Now() override { return transport_.Now(); }
  double SecondsToReplace() const override { return usual_fill_; }
  void Release(CallId call) override;
  void Dismiss(CallId call) override;

 private:
  // The matrix modulo one prime.
  struct Layer {
    std::unique_ptr<ShareFeed> feed;
    VectorsBySide check_vectors;
    std::vector<std::optional<VectorsBySide>> images;  // By share, once it has been sent.
  };

  // One layer on its way to a holder.
  struct Filling {
    size_t prime;
    std::unique_ptr<ImageMaker> images;
    std::shared_ptr<ShareFeed::Outbox> outbox;
  };

  struct Holder {
    WorkerInfo worker;
    int share;
    double called_at;
    double wanted_at;              // When a round last engaged it, or it was called.
    std::deque<Filling> fillings;  // The layer being sent, and the next.
    bool stored = false;
    bool may_send = false;
    uint64_t residues_owed = 0;        // Of the reply to the last factor that it got whole.
    bool mid_factor = false;           // It has the start of a factor, and waits for the rest.
    std::optional<double> started_at;  // On its latest factor.
    std::optional<double> down_since;

    uint64_t last_round = 0;             // The last that it was engaged in.
    uint64_t last_sent = 0;              // The last whose factor it got whole.
    uint64_t last_answered = 0;          // The last round that got its reply.
    std::optional<Workload> engagement;  // While the round waits for it.
    bool started = false;                // Whether the round has been told that it may send.

    bool IsIdle() const { return stored && may_send && residues_owed == 0; }
  };

  // Why a share is to get a holder: it has none, a round waits for its own, or those are
  // second-rate.
  enum class Need { kVacancy, kBackup, kRelief };

  // A usable worker without a seat.
  struct Candidate {
    WorkerInfo worker;
    std::optional<int> had;  // The only share that it may take.
    bool has_room;           // In the pool's view, which may still count an earlier share.
    bool has_lagged;
  };

  struct RoundTerms {
    uint64_t number = 0;
    bool transposed = false;
    size_t cols = 0;
  };

  HeldCrew(WorkerPool& pool, Transport& transport, Roster& roster, const CallTerms& terms,
           HoldPlan plan);

  const Modulus& ModulusOf(size_t prime) const { return plan_.direct().codes[prime]->modulus(); }
  void ReviewIfDue();
  void DropIfGone(CallId id);
  bool IsWeak(const WorkerInfo& worker) const { return IsWeakBeside(plan_.needed_rate, worker); }
  bool IsSecondRate(const WorkerInfo& worker) const {
    return IsWeak(worker) || roster_.HasLagged(worker.identity);
  }
  bool Outranks(const Holder& holder, const Holder& other) const;
  const Holder* BetterHolderThan(const Holder& holder) const;
  bool IsNeedless(const Holder& holder) const;
  void DismissNeedless();
  void ReplaceSetAside();
  bool FindSeat(bool is_urgent);
  std::list<Candidate>& Candidates();
  std::optional<CallId> Recruit(int share, Need need);
  std::optional<CallId> Seat(const WorkerInfo& worker, int share);
  void QueueLayer(Holder& holder, size_t prime);
  absl::Status Fill(CallId id);

  // Returns the event that the round should see, if any.
  std::optional<CallEvent> Handle(CallEvent event);
  void Settle(CallId id);
  double HeadStartOf(const Holder& holder);
  std::optional<CallEvent> Fail(CallEvent event);

  Transport& transport_;
  Roster& roster_;
  const HoldPlan plan_;
  const double worker_timeout_;
  GuardedCalls calls_;
  std::deque<Layer> layers_;
  std::map<CallId, Holder> holders_;
  std::deque<CallId> starting_;  // Holders whose kGreeted the round has yet to see.
  std::optional<std::list<Candidate>> candidates_;  // Once asked for, until the next review.
  RoundTerms round_;
  // The longest that a share took to store, among the first that were enough to decode. A weak
  // spare must not set the time for which every later newcomer is awaited.
  double usual_fill_ = 0;
  int fills_ = 0;
  double next_review_ = 0;
};

}  // namespace sdmm
