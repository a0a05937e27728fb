#pragma once

// The gRPC side of calling a server and of knowing who is at the other end.

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/rpc/security.h"
#include "grpcpp/channel.h"
#include "grpcpp/security/auth_context.h"
#include "grpcpp/support/status.h"

namespace sdmm {

// A peer that does not answer a ping is given up on after the sum of these. A ping queues behind
// the data in transit, of which flow control allows 4 MiB: 67 s at half of the 1 Mbit/s that is
// promised.
inline constexpr int kKeepaliveIntervalMs = 10'000;
inline constexpr int kKeepaliveTimeoutMs = 75'000;
// Between a coordinator and a worker, the link may be shared with a hundred others. Probes and
// calls have time limits of their own, so a ping has only to clear away a connection that
// everything else has given up.
inline constexpr int kWorkerKeepaliveTimeoutMs = 3'600'000;
// Likewise a handshake's several messages may each wait behind other workers' shares.
inline constexpr int kWorkerConnectTimeoutMs = 60'000;

// In the trailing metadata of a job that failed at the coordinator.
inline constexpr char kJobIdKey[] = "sdmm-job-id";

// gRPC shuts itself down with its last object, and then waits up to ten seconds for a background
// poller. After this call it never does.
void KeepGrpcRunning();

// How long a channel waits for the answer to a ping, and for a connection with its handshakes.
struct ChannelPatience {
  int ping_ms = kKeepaliveTimeoutMs;
  int connect_ms = 5000;
};

// A channel that never retries a call, uses no proxy and shares no connection. With a numeric
// `address` it cannot move to another host. Under TLS the server's certificate must be valid for
// `server_name`, and the channel keeps the credentials of the moment when it was opened.
absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenChannel(const Security& security,
                                                           const HostPort& address,
                                                           const std::string& server_name,
                                                           ChannelPatience patience = {});

// The peer's certificate, if that is current, has the role and has not been shut out. A blank one
// without TLS.
absl::StatusOr<Certificate> AuthenticatePeer(const Security& security,
                                             const grpc::AuthContext* context, Role expected);

grpc::Status ToGrpc(const absl::Status& status);
absl::Status FromGrpc(const grpc::Status& status);

}  // namespace sdmm
