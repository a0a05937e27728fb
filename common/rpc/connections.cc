#include "common/rpc/connections.h"

#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "common/rpc/address.h"

namespace sdmm {
namespace {

// Empty if the peer has gone.
std::string PeerOf(int descriptor) {
  sockaddr_in6 address{};  // The port has the same place in an address of either family.
  socklen_t size = sizeof address;
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  std::array<char, NI_MAXHOST> host{};
  if (getpeername(descriptor, generic, &size) != 0 ||
      getnameinfo(generic, size, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST) != 0) {
    return "";
  }
  // gRPC names an IPv4 peer of an IPv6 socket by its IPv4 address.
  const std::string name(absl::StripPrefix(host.data(), "::ffff:"));
  return HostPort{name, ntohs(address.sin6_port)}.ToString();
}

ino_t InodeOf(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 ? status.st_ino : 0;
}

void ShutDownIfStalled(int descriptor, ino_t inode) {
  // gRPC may close the descriptor at any moment, but a copy stays what it is.
  pollfd copy{.fd = fcntl(descriptor, F_DUPFD_CLOEXEC, 0), .events = POLLOUT};
  if (copy.fd < 0) return;
  if (InodeOf(copy.fd) == inode && poll(&copy, 1, 0) == 0) shutdown(copy.fd, SHUT_RDWR);
  close(copy.fd);
}

}  // namespace

void Connections::Add(int descriptor) {
  Connection connection{PeerOf(descriptor), InodeOf(descriptor)};
  const absl::MutexLock lock(&mutex_);
  by_descriptor_[descriptor] = std::move(connection);
}

void Connections::HangUpIfStalled(const std::string& peer) const {
  // Such as "ipv4:10.0.0.1:7001" or "ipv6:%5B::1%5D:7001".
  const std::string address = absl::StrReplaceAll(peer.substr(peer.find(':') + 1),
                                                  {{"%5B", "["}, {"%5D", "]"}, {"%25", "%"}});
  const absl::MutexLock lock(&mutex_);
  for (const auto& [descriptor, connection] : by_descriptor_) {
    if (connection.peer == address) ShutDownIfStalled(descriptor, connection.inode);
  }
}

void Connections::HangUpOnStalled() const {
  const absl::MutexLock lock(&mutex_);
  for (const auto& [descriptor, connection] : by_descriptor_)
    ShutDownIfStalled(descriptor, connection.inode);
}

}  // namespace sdmm
