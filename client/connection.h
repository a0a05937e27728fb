#pragma once

#include <memory>
#include <string>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "common/base/status.h"
#include "common/rpc/channel.h"
#include "common/rpc/diagnosis.h"
#include "sdmm/client.h"
#include "sdmm/v1/coordinator.grpc.pb.h"

namespace sdmm {

// Thread-safe.
class Client::Connection {
 public:
  using Stub = std::shared_ptr<v1::Coordinator::Stub>;

  // `target` is what gRPC is given for `name`.
  Connection(Security security, HostPort name, HostPort target)
      : security_(std::move(security)), name_(std::move(name)), target_(std::move(target)) {}

  const HostPort& name() const { return name_; }
  bool uses_tls() const { return security_.tls() != nullptr; }

  // For the next call. A renewal on either side takes a new channel, while calls in progress keep
  // the old one.
  absl::StatusOr<Stub> CurrentStub() const {
    const std::shared_ptr<const Credentials> own = security_.credentials();
    const absl::MutexLock lock(&mutex_);
    if (stub_ && own == own_ && !peer_.ExpiresSoon() && HasConnection()) return stub_;
    SDMM_ASSIGN_OR_RETURN(channel_, OpenChannel(security_, target_, name_.host));
    stub_ = v1::Coordinator::NewStub(channel_);
    own_ = own;
    peer_ = {};
    return stub_;
  }

  absl::Status CheckIsCoordinator(const grpc::ClientContext& context) const {
    absl::StatusOr<Certificate> peer =
        AuthenticatePeer(security_, context.auth_context().get(), Role::kCoordinator);
    const absl::MutexLock lock(&mutex_);
    if (peer.ok()) {
      peer_ = *std::move(peer);
      return absl::OkStatus();
    }
    stub_.reset();  // Another connection may show another certificate.
    return WithContext("the server is not a coordinator", peer.status());
  }

  // The status that a job's call ended with: the coordinator's own as it is, and gRPC's explained.
  absl::Status Ending(const grpc::ClientContext& context, const absl::Status& status,
                      bool answered) const {
    const bool failed_there = context.GetServerTrailingMetadata().count(kJobIdKey) > 0;
    return failed_there && !absl::IsCancelled(status) ? status : Explain(status, answered);
  }

  // Puts gRPC's own errors in plain words.
  absl::Status Explain(const absl::Status& status, bool answered) const {
    const std::string coordinator = absl::StrCat("the coordinator at ", name_.ToString(), " ");
    if (absl::IsDeadlineExceeded(status)) {
      return absl::DeadlineExceededError(coordinator +
                                         (answered ? "did not finish the job" : "did not answer") +
                                         " within the timeout");
    }
    if (absl::IsUnimplemented(status) || (absl::IsUnavailable(status) && !answered)) {
      return {status.code(), coordinator + DiagnoseFailure(status, security_, name_, name_.host)};
    }
    if (absl::IsUnavailable(status) || absl::IsCancelled(status)) {
      return absl::UnavailableError(
          absl::StrCat(coordinator, "went away during the job (", status.message(), ")"));
    }
    return status;
  }

 private:
  // A channel without a connection keeps to its old address for up to two minutes, if its name has
  // failed to resolve meanwhile. A new one asks at once.
  bool HasConnection() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const grpc_connectivity_state state = channel_->GetState(/*try_to_connect=*/false);
    return state == GRPC_CHANNEL_READY || state == GRPC_CHANNEL_CONNECTING;
  }

  const Security security_;
  const HostPort name_;
  const HostPort target_;
  mutable absl::Mutex mutex_;
  mutable std::shared_ptr<grpc::Channel> channel_ ABSL_GUARDED_BY(mutex_);
  mutable Stub stub_ ABSL_GUARDED_BY(mutex_);
  mutable std::shared_ptr<const Credentials> own_ ABSL_GUARDED_BY(mutex_);  // The stub's.
  mutable Certificate peer_ ABSL_GUARDED_BY(mutex_);  // What the coordinator last showed.
};

}  // namespace sdmm
