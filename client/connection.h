#pragma once

#include <memory>
#include <string>

#include "common/base/status.h"
#include "common/rpc/channel.h"
#include "common/rpc/diagnosis.h"
#include "sdmm/client.h"
#include "sdmm/v1/coordinator.grpc.pb.h"

namespace sdmm {

inline absl::Status CheckIsCoordinator(const Security& security,
                                       const grpc::ClientContext& context) {
  return WithContext(
      "the server is not a coordinator",
      AuthenticatePeer(security, context.auth_context().get(), Role::kCoordinator).status());
}

class Client::Connection {
 public:
  Security security;
  HostPort name;
  std::unique_ptr<v1::Coordinator::Stub> stub;

  // The status that a job's call ended with: the coordinator's own as it is, and gRPC's explained.
  absl::Status Ending(const grpc::ClientContext& context, const absl::Status& status,
                      bool answered) const {
    const bool failed_there = context.GetServerTrailingMetadata().count(kJobIdKey) > 0;
    return failed_there && !absl::IsCancelled(status) ? status : Explain(status, answered);
  }

  // Puts gRPC's own errors in plain words.
  absl::Status Explain(const absl::Status& status, bool answered) const {
    const std::string coordinator = absl::StrCat("the coordinator at ", name.ToString(), " ");
    if (absl::IsDeadlineExceeded(status)) {
      return absl::DeadlineExceededError(coordinator +
                                         (answered ? "did not finish the job" : "did not answer") +
                                         " within the timeout");
    }
    if (absl::IsUnimplemented(status) || (absl::IsUnavailable(status) && !answered)) {
      return {status.code(), coordinator + DiagnoseFailure(status, security, name, name.host)};
    }
    if (absl::IsUnavailable(status) || absl::IsCancelled(status)) {
      return absl::UnavailableError(
          absl::StrCat(coordinator, "went away during the job (", status.message(), ")"));
    }
    return status;
  }
};

}  // namespace sdmm
