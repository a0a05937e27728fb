#pragma once

#include <functional>
#include <map>
#include <memory>

#include "coordinator/dispatch/worker_pool.h"
#include "coordinator/pool/worker_link.h"
#include "grpcpp/completion_queue.h"

namespace sdmm {

// A job's calls on a completion queue of its own, which the job's thread drives.
class GrpcTransport final : public Transport {
 public:
  using LinkFinder = std::function<absl::StatusOr<WorkerLink>(const std::string& address)>;

  GrpcTransport(const Security& security, LinkFinder find_link);
  // Blocks until gRPC has let go of every call; see Settle.
  ~GrpcTransport() override;

  CallId Open(const std::string& address, CallKind kind) override;
  void Send(CallId id, ShareMessage message) override;
  void Close(CallId id) override;
  std::optional<CallEvent> Next(double wait_seconds) override;
  double Now() override;

  // Closes every call, and says whether gRPC is done with them. A write to a frozen worker can stay
  // pending, even once cancelled, until its connection times out.
  bool Settle();

 private:
  struct Call;
  struct Step;

  std::optional<CallEvent> Advance(const Step& step, bool ok);
  CallEvent Interpret(Call& call) const;

  const Security& security_;
  const LinkFinder find_link_;
  grpc::CompletionQueue queue_;
  std::map<CallId, std::unique_ptr<Call>> calls_;
  std::map<CallId, absl::Status> unopened_;
  CallId next_id_ = 0;
};

// A deadline for gRPC, on the clock that nobody sets.
gpr_timespec SecondsFromNow(double seconds);

}  // namespace sdmm
