#pragma once

#include <memory>

#include "common/rpc/security.h"

namespace grpc {
class ServerCredentials;
}

namespace sdmm {

// Under TLS, each handshake uses the credentials that the folder has at that time.
std::shared_ptr<grpc::ServerCredentials> ServerCredentialsOf(const Security& security);

}  // namespace sdmm
