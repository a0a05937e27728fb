#pragma once

// A server's end of a gRPC call, for any pair of message types.

#include <chrono>
#include <functional>

#include "absl/status/status.h"
#include "common/base/resting_calls.h"
#include "common/base/units.h"
#include "common/base/watchdog.h"
#include "common/wire/stream.h"
#include "grpcpp/server_context.h"
#include "grpcpp/support/sync_stream.h"

namespace sdmm {

// Centuries, if the call has no deadline.
inline double SecondsLeftOf(const grpc::ServerContext& context) {
  return std::chrono::duration<double>(context.deadline() - std::chrono::system_clock::now())
      .count();
}

template <typename Request, typename Response>
class GrpcServerStream final : public ServerStream<Request, Response> {
 public:
  GrpcServerStream(grpc::ServerContext& context,
                   grpc::ServerReaderWriter<Response, Request>& stream, RestingCalls& resting)
      : context_(context), stream_(stream), resting_(resting) {}

  bool Read(Request& request) override { return stream_.Read(&request); }
  bool ReadAfterRest(Request& request) override {
    return resting_.Rest([&] { return Read(request); }, [this] { Cancel(); });
  }
  bool Write(const Response& response, bool last) override {
    return stream_.Write(response,
                         last ? grpc::WriteOptions().set_last_message() : grpc::WriteOptions());
  }
  bool Cancelled() override { return context_.IsCancelled(); }
  double SecondsLeft() override { return SecondsLeftOf(context_); }

  // Makes a Read or Write in progress fail. Any thread may call it.
  void Cancel() { context_.TryCancel(); }

 private:
  grpc::ServerContext& context_;
  grpc::ServerReaderWriter<Response, Request>& stream_;
  RestingCalls& resting_;
};

// Cancels the call when one Read or Write outlasts the watchdog's limit. Otherwise a caller that
// stays connected but stops sending or reading would keep its place for ever.
template <typename Request, typename Response>
class WatchedStream final : public ServerStream<Request, Response> {
 public:
  WatchedStream(grpc::ServerContext& context, grpc::ServerReaderWriter<Response, Request>& stream,
                Watchdog& watchdog, RestingCalls& resting)
      : stream_(context, stream, resting), watchdog_(watchdog) {}

  bool Read(Request& request) override {
    return Watch([&] { return stream_.Read(request); });
  }
  bool ReadAfterRest(Request& request) override { return stream_.ReadAfterRest(request); }
  bool Write(const Response& response, bool last) override {
    // A short reply leaves in one packet with the status. The end of a long one is sent by itself,
    // so that the handler learns whether the caller took it.
    bytes_written_ += response.ByteSizeLong();
    return Watch([&] { return stream_.Write(response, last && bytes_written_ <= kShortReply); });
  }
  bool Cancelled() override { return stream_.Cancelled(); }
  double SecondsLeft() override { return stream_.SecondsLeft(); }

 private:
  static constexpr size_t kShortReply = 96 * kKiB;

  bool Watch(const std::function<bool()>& operation) {
    return watchdog_.Run(operation, [this] { stream_.Cancel(); });
  }

  GrpcServerStream<Request, Response> stream_;
  Watchdog& watchdog_;
  size_t bytes_written_ = 0;
};

// With the code that gRPC itself uses for this.
inline absl::Status MissingRequest() {
  return absl::InternalError("the request is missing or malformed");
}

// Reads a unary call's request, and sends the reply if `handle` succeeds. Unary methods are served
// in gRPC's "streamed" form because it hides an ordinary one from the server until the request has
// arrived, and then no quota or time limit could apply to a caller that sends none.
template <typename Request, typename Response, typename Handler>
absl::Status AnswerUnary(grpc::ServerUnaryStreamer<Request, Response>& call,
                         const Handler& handle) {
  Request request;
  if (!call.Read(&request)) return MissingRequest();
  Response response;
  const absl::Status status = handle(request, response);
  if (status.ok()) call.WriteLast(response, {});
  return status;
}

}  // namespace sdmm
