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
#include <utility>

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

// From a name such as "ipv4:10.0.0.1:7001" or "ipv6:%5B::1%5D:7001".
std::string AddressOf(const std::string& peer) {
  return WithoutZone(
      absl::StrReplaceAll(peer.substr(peer.find(':') + 1), {{"%5B", "["}, {"%5D", "]"}}));
}

}  // namespace

// gRPC may close the descriptor at any moment, but a copy stays what it is.
void Connections::Connection::IfOpen(const std::function<void(int)>& use) const {
  const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) return;
  if (InodeOf(copy) == inode) use(copy);
  close(copy);
}

void Connections::Connection::HangUpIfStalled() const {
  IfOpen([](int copy) {
    pollfd room{.fd = copy, .events = POLLOUT};
    if (poll(&room, 1, 0) == 0) shutdown(copy, SHUT_RDWR);
  });
}

int Connections::Connection::Undelivered() const {
  int bytes = 0;
  IfOpen([&](int copy) { ioctl(copy, SIOCOUTQ, &bytes); });
  return bytes;
}

void Connections::Add(int descriptor) {
  const std::string peer = WithoutZone(PeerOf(descriptor));
  const Connection connection{descriptor, InodeOf(descriptor)};
  const absl::MutexLock lock(&mutex_);
  const auto closed = by_peer_.find(std::exchange(peers_[descriptor], peer));
  if (closed != by_peer_.end() && closed->second.descriptor == descriptor) by_peer_.erase(closed);
  by_peer_[peer] = connection;
}

void Connections::NoteServiceCall(const std::string& peer) {
  const absl::MutexLock lock(&mutex_);
  if (const auto found = by_peer_.find(AddressOf(peer)); found != by_peer_.end())
    found->second.has_called_service = true;
}

void Connections::HangUpIfStalled(const std::string& peer) const {
  const absl::MutexLock lock(&mutex_);
  if (const auto found = by_peer_.find(AddressOf(peer)); found != by_peer_.end())
    found->second.HangUpIfStalled();
}

void Connections::HangUpOnStalled() const {
  const absl::MutexLock lock(&mutex_);
  for (const auto& [peer, connection] : by_peer_) connection.HangUpIfStalled();
}

int64_t Connections::UndeliveredTo(const std::string& peer) const {
  const absl::MutexLock lock(&mutex_);
  const auto found = by_peer_.find(AddressOf(peer));
  return found == by_peer_.end() ? 0 : found->second.Undelivered();
}

int64_t Connections::UndeliveredToServiceCallers() const {
  const absl::MutexLock lock(&mutex_);
  int64_t bytes = 0;
  for (const auto& [peer, connection] : by_peer_)
    bytes += connection.has_called_service ? connection.Undelivered() : 0;
  return bytes;
}

}  // namespace sdmm
