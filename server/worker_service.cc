#include "server/worker_service.h"

#include "common/base/guard.h"
#include "common/base/status.h"
#include "common/program/log.h"
#include "common/rpc/channel.h"
#include "common/rpc/grpc_stream.h"
#include "sdmm/v1/worker.grpc.pb.h"

namespace sdmm {
namespace {

// A coordinator's first message may be slow to come, on a link that many shares cross at once.
constexpr double kIdleCallSeconds = 3600;

class WorkerService final : public v1::Worker::StreamedUnaryService {
 public:
  WorkerService(Security security, std::shared_ptr<Worker> worker, ShareHandler handler)
      : security_(std::move(security)), worker_(std::move(worker)), handler_(std::move(handler)) {}

  grpc::Status StreamedDescribe(
      grpc::ServerContext* context,
      grpc::ServerUnaryStreamer<v1::DescribeRequest, v1::DescribeResponse>* call) override {
    if (const absl::Status refusal = Authorize(*context); !refusal.ok()) return ToGrpc(refusal);
    return ToGrpc(AnswerUnary(*call, [&](const auto& /*request*/, auto& response) {
      response = worker_->description();
      return absl::OkStatus();
    }));
  }

  grpc::Status MultiplyShares(grpc::ServerContext* context,
                              grpc::ServerReaderWriter<v1::MultiplySharesResponse,
                                                       v1::MultiplySharesRequest>* call) override {
    GrpcServerStream stream(*context, *call);
    absl::Status status = Authorize(*context);
    if (status.ok()) status = GuardResources([&] { return handler_(*worker_, stream); });
    Log(status.ok() || absl::IsCancelled(status) ? LogLevel::kDebug : LogLevel::kWarning,
        "call ended", {{"peer", context->peer()}, {"status", status.ToString()}});
    return ToGrpc(status);
  }

 private:
  absl::Status Authorize(const grpc::ServerContext& context) const {
    return AuthenticatePeer(security_, context.auth_context().get(), Role::kCoordinator).status();
  }

  const Security security_;
  const std::shared_ptr<Worker> worker_;
  const ShareHandler handler_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> StartWorker(const std::string& listen,
                                                       const Security& security,
                                                       const WorkerOptions& options,
                                                       ShareHandler handler) {
  SDMM_ASSIGN_OR_RETURN(std::shared_ptr<Worker> worker, Worker::Create(options));
  return RpcServer::Start(
      listen, security,
      std::make_unique<WorkerService>(security, std::move(worker), std::move(handler)),
      {.name = v1::Worker::service_full_name(),
       .caller = Role::kCoordinator,
       .max_calls = Worker::kMaxRunning + Worker::kMaxWaiting,
       .idle_seconds = kIdleCallSeconds});
}

}  // namespace sdmm
