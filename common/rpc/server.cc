#include "common/rpc/server.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>
#include <vector>

#include "common/base/clock.h"
#include "common/base/resting_calls.h"
#include "common/base/status.h"
#include "common/base/ticker.h"
#include "common/rpc/call_gate.h"
#include "common/rpc/channel.h"
#include "common/rpc/health_service.h"
#include "common/rpc/listener.h"
#include "common/rpc/server_credentials.h"
#include "grpc/grpc.h"
#include "grpcpp/impl/service_type.h"
#include "grpcpp/resource_quota.h"
#include "grpcpp/security/server_credentials.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"

namespace sdmm {
namespace {

// Left to itself, gRPC waits for every call to end and for every peer to acknowledge its farewell.
// This hangs up on them all once the service has no call left, or its time is up.
class HangUpWhenDone {
 public:
  HangUpWhenDone(grpc::Server& server, CallGate& gate, double seconds)
      : server_(server), gate_(gate), end_(start_ + seconds) {}

  void operator()() {
    const double now = SteadySeconds();
    if (now - start_ > kFirstMessageSeconds) gate_.service_calls().EndSilent(ServerStopping());
    if (gate_.service_calls().open() > 0) last_busy_ = now;
    if (now < end_ && (now < last_busy_ + kFarewellSeconds || IsDelivering(now))) return;
    grpc_server_cancel_all_calls(server_.c_server());
    gate_.connections().HangUpOnStalled();
  }

 private:
  // Whether the end of a reply may still be crossing a slow link.
  bool IsDelivering(double now) {
    const int64_t bytes = gate_.connections().UndeliveredToServiceCallers();
    if (std::exchange(undelivered_, bytes) != bytes) last_delivery_ = now;
    return bytes > 0 &&
           now < std::min(last_delivery_ + kStalledSeconds, last_busy_ + kDeliverySeconds);
  }

  static constexpr double kStalledSeconds = 3;
  static constexpr double kDeliverySeconds = 20;  // gRPC itself waits no longer.
  // For a call that began just before the drain, whose first message may be on its way.
  static constexpr double kFirstMessageSeconds = 2;
  // For peers that would close their connection in good order.
  static constexpr double kFarewellSeconds = 0.5;

  grpc::Server& server_;
  CallGate& gate_;
  const double start_ = SteadySeconds();
  const double end_;
  double last_busy_ = start_;
  double last_delivery_ = start_;
  int64_t undelivered_ = 0;
};

}  // namespace

RpcServer::RpcServer() = default;
RpcServer::~RpcServer() { Drain(0); }

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& listen,
                                                            const Security& security,
                                                            std::unique_ptr<grpc::Service> service,
                                                            const ServicePolicy& policy) {
  SDMM_ASSIGN_OR_RETURN(HostPort name, HostPort::Parse(listen));
  SDMM_ASSIGN_OR_RETURN(const std::vector<HostPort> addresses, Resolve(name));
  SDMM_RETURN_IF_ERROR(security.CheckAddress(addresses.front()));

  absl::StatusOr<std::unique_ptr<Listener>> listener =
      Listener::Bind(addresses.front(), policy.unacknowledged_ms.value_or(kKeepaliveTimeoutMs));
  SDMM_RETURN_IF_ERROR(WithContext(absl::StrCat("cannot listen on ", listen), listener.status()));

  KeepGrpcRunning();
  std::unique_ptr<RpcServer> server(new RpcServer());
  server->service_ = std::move(service);
  server->resting_calls_ = policy.resting_calls;
  server->health_ = std::make_unique<HealthService>(policy.name);
  server->gate_ = std::make_unique<CallGate>(security, policy);

  grpc::ServerBuilder builder;
  const std::shared_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor =
      builder.experimental().AddExternalConnectionAcceptor(
          grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
          ServerCredentialsOf(security));
  builder.RegisterService(server->service_.get());
  builder.RegisterService(server->health_.get());
  std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> factories;
  factories.push_back(server->gate_->NewInterceptorFactory());
  builder.experimental().SetInterceptorCreators(std::move(factories));
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, policy.handshake_timeout_ms);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveIntervalMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS,
                             policy.ping_timeout_ms.value_or(kKeepaliveTimeoutMs));
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kKeepaliveIntervalMs / 2);
  // A small compressed message could expand without bound, and shares do not compress.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  // With the default of two, a busy server starts and ends a thread for most calls.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(server->gate_->threads()));

  server->server_ = builder.BuildAndStart();
  if (!server->server_) return absl::UnavailableError(absl::StrCat("cannot serve on ", listen));
  server->listener_ = *std::move(listener);
  server->listener_->Start([acceptor, &connections = server->gate_->connections(),
                            descriptor = server->listener_->descriptor()](int connection) {
    connections.Add(connection);
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters;
    parameters.listener_fd = descriptor;  // Later releases of gRPC ignore a connection without it.
    parameters.fd = connection;
    acceptor->HandleNewConnection(&parameters);
  });
  name.port = server->listener_->port();
  server->address_ = name.ToString();
  return server;
}

void RpcServer::Drain(double seconds) {
  if (!server_) return;
  listener_.reset();
  health_->StopServing();
  gate_->BeginDrain();
  if (resting_calls_ != nullptr) resting_calls_->EndAll();
  {
    // Without time to drain, gRPC hangs up at once, and the destructor need not start a thread.
    std::optional<Ticker> ticker;
    if (seconds > 0) {
      ticker.emplace(0.05, HangUpWhenDone(*server_, *gate_, seconds));
    } else {
      gate_->connections().HangUpOnStalled();
    }
    server_->Shutdown(std::chrono::system_clock::now() +
                      std::chrono::milliseconds(static_cast<int64_t>(seconds * 1000)));
  }
  server_.reset();
}

}  // namespace sdmm
