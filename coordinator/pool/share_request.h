#pragma once

#include "coordinator/dispatch/worker_pool.h"
#include "grpcpp/support/byte_buffer.h"

namespace sdmm {

// The message as a serialised sdmm.v1.MultiplySharesRequest. The result takes over large chunks
// where they lie, which Protobuf would copy.
grpc::ByteBuffer SerializeShareRequest(ShareMessage message);

}  // namespace sdmm
