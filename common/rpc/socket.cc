#include "common/rpc/socket.h"

#include <netdb.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <string>

namespace sdmm {

Socket::Socket(const HostPort& address) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
  addrinfo* record = nullptr;
  if (getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &record) !=
      0) {
    error_ = EINVAL;
    return;
  }
  address_size_ = record->ai_addrlen;
  std::memcpy(&address_, record->ai_addr, address_size_);
  freeaddrinfo(record);
  descriptor_ = socket(address_.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (descriptor_ < 0) error_ = errno;
}

Socket::~Socket() {
  if (descriptor_ >= 0) close(descriptor_);
}

int Socket::Connect() const {
  if (descriptor_ < 0) return error_;
  return connect(descriptor_, reinterpret_cast<const sockaddr*>(&address_), address_size_) == 0
             ? 0
             : errno;
}

int Socket::Bind() const {
  if (descriptor_ < 0) return error_;
  return bind(descriptor_, reinterpret_cast<const sockaddr*>(&address_), address_size_) == 0
             ? 0
             : errno;
}

void Socket::SetOption(int level, int option, int value) const {
  setsockopt(descriptor_, level, option, &value, sizeof value);
}

}  // namespace sdmm
