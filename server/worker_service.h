#pragma once

#include <functional>
#include <memory>
#include <string>

#include "common/rpc/server.h"
#include "server/worker.h"

namespace sdmm {

// Given a call's stream, and the worker's method that serves such a call.
using ShareMethod = std::function<absl::Status(ShareStream&)>;
using ShareHandler = std::function<absl::Status(const ShareMethod& serve, ShareStream&)>;

// Serves a new Worker over gRPC. A test may pass a `handler` that wraps each call's stream.
absl::StatusOr<std::unique_ptr<RpcServer>> StartWorker(
    const std::string& listen, const Security& security, const WorkerOptions& options,
    ShareHandler handler = [](const ShareMethod& serve, ShareStream& stream) {
      return serve(stream);
    });

}  // namespace sdmm
