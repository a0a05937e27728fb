#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <thread>

#include "absl/status/statusor.h"
#include "common/rpc/address.h"
#include "common/rpc/socket.h"

namespace sdmm {

// Accepts connections in gRPC's place. gRPC's own listener takes them until the process has no
// descriptor left, and then never accepts again. This one turns callers away while descriptors are
// short, so that the server can still open files and call its workers.
class Listener {
 public:
  // `address` is numeric, and a wildcard covers both families. A connection ends once data that
  // was sent on it has gone unacknowledged for `unacknowledged_ms`.
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const HostPort& address,
                                                        int unacknowledged_ms);
  ~Listener();  // Closes the port, and leaves the connections open.

  int port() const;
  int descriptor() const { return socket_.descriptor(); }

  // Calls `take` on a thread of its own with each connection, which `take` then owns.
  void Start(std::function<void(int connection)> take);

 private:
  explicit Listener(const HostPort& address) : socket_(address) {}

  void AcceptUntilStopped(const std::function<void(int)>& take) const;

  const Socket socket_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace sdmm
