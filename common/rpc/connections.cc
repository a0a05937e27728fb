#include "common/rpc/connections.h"

#include <fcntl.h>
#include <linux/sockios.h>
#include <netdb.h>
#include <poll.h>
#include <sys/ioctl.h>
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

// gRPC and the C library write a link-local address's zone differently.
std::string WithoutZone(std::string address) {
  if (const size_t zone = address.find('%'); zone != std::string::npos)
    address.erase(zone, address.find(']') - zone);
  return address;
}

ino_t InodeOf(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 ? status.st_ino : 0;
}

}  // namespace

void Connections::Add(int descriptor) {
  Connection connection{WithoutZone(PeerOf(descriptor)), InodeOf(descriptor)};
  const absl::MutexLock lock(&mutex_);
  by_descriptor_[descriptor] = std::move(connection);
}

void Connections::ForEachOf(const std::string& peer, const std::function<void(int)>& use) const {
  // Such as "ipv4:10.0.0.1:7001" or "ipv6:%5B::1%5D:7001".
  const std::string address = WithoutZone(
      absl::StrReplaceAll(peer.substr(peer.find(':') + 1), {{"%5B", "["}, {"%5D", "]"}}));
  const absl::MutexLock lock(&mutex_);
  for (const auto& [descriptor, connection] : by_descriptor_) {
    if (peer != kEveryPeer && connection.peer != address) continue;
    // gRPC may close the descriptor at any moment, but a copy stays what it is.
    const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) continue;
    if (InodeOf(copy) == connection.inode) use(copy);
    close(copy);
  }
}

void Connections::HangUpIfStalled(const std::string& peer) const {
  ForEachOf(peer, [](int descriptor) {
    pollfd room{.fd = descriptor, .events = POLLOUT};
    if (poll(&room, 1, 0) == 0) shutdown(descriptor, SHUT_RDWR);
  });
}

int64_t Connections::UndeliveredBytes(const std::string& peer) const {
  int64_t total = 0;
  ForEachOf(peer, [&](int descriptor) {
    if (int bytes = 0; ioctl(descriptor, SIOCOUTQ, &bytes) == 0) total += bytes;
  });
  return total;
}

}  // namespace sdmm
