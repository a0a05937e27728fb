#pragma once

#include "common/rpc/address.h"
#include "common/rpc/socket.h"
#include "coordinator/pool/pool_state.h"

namespace sdmm {

// A plain TCP connection that is tried beside a probe, and on which nothing is sent. gRPC reports
// a machine that is switched off and a worker that is slow alike, and this tells them apart.
class Knock {
 public:
  explicit Knock(const HostPort& address) : socket_(address), error_(socket_.Connect()) {}

  // So far. Never blocks.
  Presence Result();

 private:
  const Socket socket_;
  int error_;
};

}  // namespace sdmm
