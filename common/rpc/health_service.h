#pragma once

#include <string>
#include <utility>

#include "absl/synchronization/notification.h"
#include "grpc/health/v1/health.grpc.pb.h"

namespace sdmm {

// grpc.health.v1.Health, for a server with one other service. It stands in for gRPC's own, which
// reflection cannot describe, and whose calls CallGate cannot see until their request has arrived.
class HealthService final : public grpc::health::v1::Health::StreamedService {
 public:
  using Request = grpc::health::v1::HealthCheckRequest;
  using Response = grpc::health::v1::HealthCheckResponse;

  explicit HealthService(std::string service_name) : service_name_(std::move(service_name)) {}

  // Answers NOT_SERVING from now on, and ends each Watch after telling it so. Call it once.
  void StopServing() { stopped_.Notify(); }

  grpc::Status StreamedCheck(grpc::ServerContext* context,
                             grpc::ServerUnaryStreamer<Request, Response>* call) override;
  grpc::Status StreamedWatch(grpc::ServerContext* context,
                             grpc::ServerSplitStreamer<Request, Response>* call) override;

 private:
  Response Answer(const Request& request) const;

  const std::string service_name_;
  absl::Notification stopped_;
};

}  // namespace sdmm
