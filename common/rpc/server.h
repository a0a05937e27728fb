#pragma once

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "common/rpc/security.h"

namespace grpc {
class Server;
class Service;
}  // namespace grpc

namespace sdmm {

class CallGate;
class HealthService;
class Listener;
class RestingCalls;

// Who may call a service, and how much of the server their calls may hold.
struct ServicePolicy {
  std::string name;  // In full, such as "sdmm.v1.Worker".
  Role caller = Role::kClient;
  // The calls that the service itself lets run or wait, over all its methods. Each holds a thread.
  int max_calls = 0;
  // How long a call may wait for its caller's first message, or for the caller to take the status.
  // Between those two, any limit is the handler's.
  double idle_seconds = 60;
  // A caller counts as dead once it has left a ping unanswered, or its machine has left any data
  // unacknowledged, for this long. The default for both is kKeepaliveTimeoutMs.
  std::optional<int> ping_timeout_ms;
  std::optional<int> unacknowledged_ms;
  // A connection that has not begun to speak gRPC by then gives up its descriptor. No gRPC client
  // waits longer than the default for a connection unless it is told to.
  int handshake_timeout_ms = 20'000;
  // The service's own, which are ended as soon as the server starts to drain.
  RestingCalls* resting_calls = nullptr;
};

inline absl::Status ServerStopping() { return absl::UnavailableError("the server is stopping"); }

// One service on one address, with the standard health service beside it. The service's unary
// methods should be in streamed form: see AnswerUnary.
class RpcServer {
 public:
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const std::string& listen,
                                                          const Security& security,
                                                          std::unique_ptr<grpc::Service> service,
                                                          const ServicePolicy& policy);
  ~RpcServer();  // Cancels the calls in progress.

  // With the port that was bound.
  const std::string& address() const { return address_; }

  // Refuses new calls, and gives the service's calls in progress `seconds` to end before it cancels
  // them. It waits for no other call or connection.
  void Drain(double seconds);

 private:
  RpcServer();

  std::string address_;
  RestingCalls* resting_calls_ = nullptr;
  std::unique_ptr<grpc::Service> service_;
  std::unique_ptr<HealthService> health_;
  std::unique_ptr<CallGate> gate_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace sdmm
