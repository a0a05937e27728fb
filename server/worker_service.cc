#include "server/worker_service.h"

#include "common/base/guard.h"
#include "common/base/status.h"
#include "common/base/watchdog.h"
#include "common/program/log.h"
#include "common/rpc/channel.h"
#include "common/rpc/grpc_stream.h"
#include "sdmm/v1/worker.grpc.pb.h"

namespace sdmm {
namespace {

// How long the holds of a coordinator whose machine has vanished keep their memory. TCP's
// acknowledgements, unlike the answer to a ping, do not wait behind the connection's other data.
constexpr int kUnacknowledgedMs = 120'000;

using ShareCall = grpc::ServerReaderWriter<v1::MultiplySharesResponse, v1::MultiplySharesRequest>;

class WorkerService final : public v1::Worker::StreamedUnaryService {
 public:
  WorkerService(Security security, std::shared_ptr<Worker> worker, ShareHandler handler,
                double coordinator_timeout)
      : security_(std::move(security)),
        worker_(std::move(worker)),
        handler_(std::move(handler)),
        watchdog_(coordinator_timeout) {}

  grpc::Status StreamedDescribe(
      grpc::ServerContext* context,
      grpc::ServerUnaryStreamer<v1::DescribeRequest, v1::DescribeResponse>* call) override {
    if (const absl::Status refusal = Authorize(*context); !refusal.ok()) return ToGrpc(refusal);
    return ToGrpc(AnswerUnary(*call, [&](const auto& /*request*/, auto& response) {
      response = worker_->Describe();
      return absl::OkStatus();
    }));
  }

  grpc::Status MultiplyShares(grpc::ServerContext* context, ShareCall* call) override {
    return Serve(context, *call,
                 [&](ShareStream& stream) { return worker_->MultiplyShares(stream); });
  }

  grpc::Status HoldShare(grpc::ServerContext* context, ShareCall* call) override {
    return Serve(context, *call, [&](ShareStream& stream) { return worker_->HoldShare(stream); });
  }

  RestingCalls* resting_calls() { return &resting_calls_; }

 private:
  grpc::Status Serve(grpc::ServerContext* context, ShareCall& call, const ShareMethod& method) {
    WatchedStream stream(*context, call, watchdog_, resting_calls_);
    if (const absl::Status refusal = Authorize(*context); !refusal.ok()) return ToGrpc(refusal);
    const std::string peer = context->peer();  // It is gone once the call is cancelled.
    const absl::Status status = GuardResources([&] { return handler_(method, stream); });
    Log(status.ok() || absl::IsCancelled(status) ? LogLevel::kDebug : LogLevel::kWarning,
        "call ended", {{"peer", peer}, {"status", status.ToString()}});
    return ToGrpc(status);
  }

  absl::Status Authorize(const grpc::ServerContext& context) const {
    return AuthenticatePeer(security_, context.auth_context().get(), Role::kCoordinator).status();
  }

  const Security security_;
  const std::shared_ptr<Worker> worker_;
  const ShareHandler handler_;
  Watchdog watchdog_;
  RestingCalls resting_calls_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> StartWorker(const std::string& listen,
                                                       const Security& security,
                                                       const WorkerOptions& options,
                                                       ShareHandler handler) {
  SDMM_ASSIGN_OR_RETURN(std::shared_ptr<Worker> worker, Worker::Create(options));
  auto service = std::make_unique<WorkerService>(security, std::move(worker), std::move(handler),
                                                 options.coordinator_timeout);
  RestingCalls* const resting_calls = service->resting_calls();
  return RpcServer::Start(
      listen, security, std::move(service),
      {.name = v1::Worker::service_full_name(),
       .caller = Role::kCoordinator,
       .max_calls = Worker::kMaxRunning + Worker::kMaxWaiting + Worker::kMaxHolds,
       .idle_seconds = options.coordinator_timeout,
       .ping_timeout_ms = kWorkerKeepaliveTimeoutMs,
       .unacknowledged_ms = kUnacknowledgedMs,
       .handshake_timeout_ms = kWorkerConnectTimeoutMs,
       .resting_calls = resting_calls});
}

}  // namespace sdmm
