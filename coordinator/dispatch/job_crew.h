#pragma once

#include <vector>

#include "coordinator/dispatch/crew.h"
#include "coordinator/dispatch/guarded_calls.h"

namespace sdmm {

// The crew of one round of a single job: each worker gets one call, which ends with the round.
class JobCrew final : public Crew {
 public:
  // `candidates` are in the order to use them.
  JobCrew(WorkerPool& pool, Transport& transport, const CallTerms& terms,
          std::vector<WorkerInfo> candidates)
      : transport_(transport), calls_(pool, transport, terms), reserves_(std::move(candidates)) {}

  std::optional<Engagement> Engage(int share, const Workload& workload) override {
    for (auto worker = reserves_.begin(); worker != reserves_.end(); ++worker) {
      const std::optional<CallId> call = calls_.Open(*worker, share);
      if (!call) continue;
      calls_.Watch(*call, workload);
      Engagement engagement{*call, std::move(*worker)};
      reserves_.erase(worker);
      return engagement;
    }
    return std::nullopt;
  }

  void Send(CallId call, ShareMessage message) override { calls_.Send(call, std::move(message)); }
  std::optional<CallEvent> Next(double wait_seconds) override { return calls_.Next(wait_seconds); }
  double Now() override { return transport_.Now(); }
  void Release(CallId call) override { calls_.Close(call); }
  void Dismiss(CallId call) override { calls_.Close(call); }

 private:
  Transport& transport_;
  GuardedCalls calls_;
  std::vector<WorkerInfo> reserves_;  // Not yet called.
};

}  // namespace sdmm
