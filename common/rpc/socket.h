#pragma once

#include <sys/socket.h>

#include "common/rpc/address.h"

namespace sdmm {

// A TCP socket that never blocks, for one numeric address. It is closed with this object.
class Socket {
 public:
  explicit Socket(const HostPort& address);
  ~Socket();
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;

  // Negative if the socket could not be made.
  int descriptor() const { return descriptor_; }

  // Each returns 0 or an errno, which may be that of making the socket.
  int Connect() const;
  int Bind() const;

  void SetOption(int level, int option, int value) const;

 private:
  sockaddr_storage address_{};
  socklen_t address_size_ = 0;
  int descriptor_ = -1;
  int error_ = 0;
};

}  // namespace sdmm
