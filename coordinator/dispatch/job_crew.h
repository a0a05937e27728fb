#pragma once

#include <functional>
#include <vector>

#include "coordinator/dispatch/crew.h"
#include "coordinator/dispatch/guarded_calls.h"

namespace sdmm {

// The crew of one round of a single job: each worker gets one call, which ends with the round.
class JobCrew final : public Crew {
 public:
  // Gives the workers that could serve just now, in the order to use them.
  using Candidates = std::function<std::vector<WorkerInfo>()>;

  // `check_vectors` are from DrawCheckVectors.
  JobCrew(WorkerPool& pool, Transport& transport, const CallTerms& terms, Candidates candidates,
          const Modulus& modulus, const ShareShape& shape, ResidueMatrix check_vectors);

  std::optional<Engagement> Engage(int share, const Workload& workload) override;
  void Reconsider() override;
  void Send(CallId call, ShareMessage message) override { calls_.Send(call, std::move(message)); }
  std::optional<CallEvent> Next(double wait_seconds) override { return calls_.Next(wait_seconds); }
  double Now() override { return transport_.Now(); }
  void Release(CallId call) override { calls_.Close(call); }
  void Dismiss(CallId call) override { calls_.Close(call); }

 private:
  Transport& transport_;
  GuardedCalls calls_;
  const Candidates candidates_;
  std::vector<WorkerInfo> reserves_;  // Not yet called.
  IdentitySet called_;
  const Modulus modulus_;
  const ShareShape shape_;
  const ResidueMatrix check_vectors_;
};

}  // namespace sdmm
