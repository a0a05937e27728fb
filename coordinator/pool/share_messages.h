#pragma once

// The messages of a call to a worker. Protobuf would copy their chunks, so large ones go past it.

#include <optional>
#include <string>

#include "coordinator/dispatch/worker_pool.h"
#include "grpcpp/support/byte_buffer.h"

namespace sdmm {

// The message as a serialised sdmm.v1.MultiplySharesRequest.
grpc::ByteBuffer SerializeShareRequest(const ShareMessage& message);

// A sdmm.v1.MultiplySharesResponse. It has at most one of these, and none if it is a sign of life.
struct ShareResponse {
  std::optional<std::string> greeting;  // The instance id.
  std::optional<Chunk> chunk;
  bool stored = false;
};

// Nothing if the bytes are no such message. It empties `serialized`.
std::optional<ShareResponse> ParseShareResponse(grpc::ByteBuffer& serialized);

}  // namespace sdmm
