#include "coordinator/service/coordinator_service.h"

#include "common/base/status.h"
#include "common/base/watchdog.h"
#include "common/program/log.h"
#include "common/rpc/channel.h"
#include "common/rpc/grpc_stream.h"
#include "coordinator/pool/live_pool.h"
#include "sdmm/v1/coordinator.grpc.pb.h"

namespace sdmm {
namespace {

using MultiplyCall = grpc::ServerReaderWriter<v1::MultiplyResponse, v1::MultiplyRequest>;
using HoldCall = grpc::ServerReaderWriter<v1::HoldResponse, v1::HoldRequest>;
using MultiplySmallCall =
    grpc::ServerUnaryStreamer<v1::MultiplySmallRequest, v1::MultiplySmallResponse>;
using GetStatusCall = grpc::ServerUnaryStreamer<v1::GetStatusRequest, v1::GetStatusResponse>;

absl::Status Signed(grpc::ServerContext& context, const v1::JobReport& report,
                    absl::Status status) {
  if (!status.ok()) context.AddTrailingMetadata(kJobIdKey, report.job_id());
  return status;
}

class CoordinatorService final : public v1::Coordinator::StreamedUnaryService {
 public:
  CoordinatorService(Security security, std::unique_ptr<WorkerPool> pool,
                     const CoordinatorOptions& options)
      : security_(std::move(security)),
        watchdog_(options.client_timeout),
        coordinator_(std::move(pool), options) {}

  Metrics& metrics() { return coordinator_.metrics(); }
  RestingCalls* resting_calls() { return &resting_calls_; }

  grpc::Status Multiply(grpc::ServerContext* context, MultiplyCall* call) override {
    return ServeStream(*context, *call, &Coordinator::Multiply);
  }

  grpc::Status Gram(grpc::ServerContext* context, MultiplyCall* call) override {
    return ServeStream(*context, *call, &Coordinator::Gram);
  }

  grpc::Status Hold(grpc::ServerContext* context, HoldCall* call) override {
    return ServeStream(*context, *call, &Coordinator::Hold);
  }

  grpc::Status StreamedMultiplySmall(grpc::ServerContext* context,
                                     MultiplySmallCall* call) override {
    const auto multiply = [&](const auto& request, auto& response) {
      const auto cancelled = [context] { return context->IsCancelled(); };
      const auto seconds_left = [context] { return SecondsLeftOf(*context); };
      const absl::Status status =
          coordinator_.MultiplySmall(request, cancelled, seconds_left, response);
      return Signed(*context, response.report(), status);
    };
    return ForClient(*context, [&] { return AnswerUnary(*call, multiply); });
  }

  grpc::Status StreamedGetStatus(grpc::ServerContext* context, GetStatusCall* call) override {
    const auto get_status = [&](const auto& /*request*/, auto& response) {
      response = coordinator_.GetStatus();
      return absl::OkStatus();
    };
    return ForClient(*context, [&] { return AnswerUnary(*call, get_status); });
  }

 private:
  template <typename Call, typename Method>
  grpc::Status ServeStream(grpc::ServerContext& context, Call& call, Method method) {
    WatchedStream stream(context, call, watchdog_, resting_calls_);
    v1::JobReport report;
    return ForClient(
        context, [&] { return Signed(context, report, (coordinator_.*method)(stream, report)); });
  }

  grpc::Status ForClient(const grpc::ServerContext& context,
                         const std::function<absl::Status()>& handle) const {
    const absl::Status refusal =
        AuthenticatePeer(security_, context.auth_context().get(), Role::kClient).status();
    return ToGrpc(refusal.ok() ? handle() : refusal);
  }

  const Security security_;
  Watchdog watchdog_;
  RestingCalls resting_calls_;
  Coordinator coordinator_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> StartCoordinator(const std::string& listen,
                                                            const std::string& metrics_listen,
                                                            const Security& security,
                                                            const Security& pool_security,
                                                            const std::vector<std::string>& workers,
                                                            const CoordinatorOptions& options) {
  if (options.job.memory_budget >= options.memory_limit)
    return InvalidArgument("--memory-budget must be below --memory-limit, or no job could run");
  SDMM_ASSIGN_OR_RETURN(std::unique_ptr<WorkerPool> pool, StartLivePool(workers, pool_security));
  pool->Refresh(0, 1);  // So that the first job is planned on the whole pool.
  auto service = std::make_unique<CoordinatorService>(security, std::move(pool), options);
  if (!metrics_listen.empty()) {
    SDMM_ASSIGN_OR_RETURN(const std::string address, service->metrics().Expose(metrics_listen));
    Log(LogLevel::kInfo, "serving metrics", {{"address", address}});
  }
  RestingCalls* const resting_calls = service->resting_calls();
  return RpcServer::Start(listen, security, std::move(service),
                          {.name = v1::Coordinator::service_full_name(),
                           .caller = Role::kClient,
                           .max_calls = options.max_jobs + options.max_queued + options.max_holds,
                           .idle_seconds = options.client_timeout,
                           .resting_calls = resting_calls});
}

}  // namespace sdmm
