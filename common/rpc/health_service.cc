#include "common/rpc/health_service.h"

#include "absl/strings/str_cat.h"
#include "common/rpc/channel.h"
#include "common/rpc/grpc_stream.h"
#include "common/rpc/server.h"

namespace sdmm {

HealthService::Response HealthService::Answer(const Request& request) const {
  const std::string& name = request.service();
  Response response;
  if (name.empty() || name == service_name_ ||
      name == grpc::health::v1::Health::service_full_name()) {
    response.set_status(stopped_.HasBeenNotified() ? Response::NOT_SERVING : Response::SERVING);
  } else {
    response.set_status(Response::SERVICE_UNKNOWN);
  }
  return response;
}

grpc::Status HealthService::StreamedCheck(grpc::ServerContext* /*context*/,
                                          grpc::ServerUnaryStreamer<Request, Response>* call) {
  return ToGrpc(AnswerUnary(*call, [&](const Request& request, Response& response) {
    response = Answer(request);
    if (response.status() != Response::SERVICE_UNKNOWN) return absl::OkStatus();
    return absl::NotFoundError(absl::StrCat("unknown service: this server has ", service_name_));
  }));
}

grpc::Status HealthService::StreamedWatch(grpc::ServerContext* context,
                                          grpc::ServerSplitStreamer<Request, Response>* call) {
  Request request;
  if (!call->Read(&request)) return ToGrpc(MissingRequest());
  const Response first = Answer(request);
  call->Write(first);
  // gRPC has no way to wake a synchronous handler whose call is cancelled.
  while (!stopped_.WaitForNotificationWithTimeout(absl::Milliseconds(50))) {
    if (context->IsCancelled()) return grpc::Status::CANCELLED;
  }
  if (first.status() == Response::SERVING) call->Write(Answer(request));
  return ToGrpc(ServerStopping());
}

}  // namespace sdmm
