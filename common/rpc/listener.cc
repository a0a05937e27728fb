#include "common/rpc/listener.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <limits>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "common/base/clock.h"
#include "common/program/log.h"

namespace sdmm {
namespace {

// A new descriptor is the lowest that is free, so its number is a count of those in use. Callers
// never get the last eighth of them.
bool LeavesEnoughDescriptors(int descriptor) {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return true;
  return descriptor + std::max<rlim_t>(16, files.rlim_cur / 8) < files.rlim_cur;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const HostPort& address,
                                                         int unacknowledged_ms) {
  const bool wildcard = address.host == "0.0.0.0" || address.host == "::";
  int error = 0;
  for (const HostPort& choice :
       wildcard ? std::vector<HostPort>{{"::", address.port}, {"0.0.0.0", address.port}}
                : std::vector{address}) {
    std::unique_ptr<Listener> listener(new Listener(choice));
    const Socket& socket = listener->socket_;
    if (choice.IsIpv6()) socket.SetOption(IPPROTO_IPV6, IPV6_V6ONLY, 0);
    socket.SetOption(SOL_SOCKET, SO_REUSEADDR, 1);
    // Connections inherit these two.
    socket.SetOption(IPPROTO_TCP, TCP_NODELAY, 1);
    socket.SetOption(IPPROTO_TCP, TCP_USER_TIMEOUT, unacknowledged_ms);
    error = socket.Bind();
    // The system cuts the backlog down to its own limit.
    if (error == 0 && listen(socket.descriptor(), std::numeric_limits<int>::max()) != 0)
      error = errno;
    if (error == 0) return listener;
  }
  return absl::UnavailableError(
      absl::StrCat("the port is in use or reserved, or the address is not this machine's (",
                   std::generic_category().message(error), ")"));
}

Listener::~Listener() {
  stopping_ = true;
  shutdown(socket_.descriptor(), SHUT_RDWR);  // Wakes the thread.
  if (thread_.joinable()) thread_.join();
}

int Listener::port() const {
  // The port has the same place in an address of either family.
  sockaddr_in6 bound{};
  socklen_t size = sizeof bound;
  getsockname(socket_.descriptor(), reinterpret_cast<sockaddr*>(&bound), &size);
  return ntohs(bound.sin6_port);
}

void Listener::Start(std::function<void(int connection)> take) {
  thread_ = std::thread(&Listener::AcceptUntilStopped, this, std::move(take));
}

void Listener::AcceptUntilStopped(const std::function<void(int)>& take) const {
  constexpr double kSecondsBetweenWarnings = 10;
  constexpr int kLongestWaitMs = 1000;
  for (double next_warning = 0; !stopping_;) {
    pollfd arrival{.fd = socket_.descriptor(), .events = POLLIN};
    if (poll(&arrival, 1, kLongestWaitMs) == 0) continue;
    const int connection = accept4(arrival.fd, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (connection >= 0 && LeavesEnoughDescriptors(connection)) {
      take(connection);
      continue;
    }
    if (connection >= 0) {
      close(connection);
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
      std::this_thread::sleep_for(std::chrono::milliseconds(50));  // The caller stays in the queue.
    } else {
      continue;  // The caller has gone already.
    }
    if (const double now = SteadySeconds(); now >= next_warning) {
      next_warning = now + kSecondsBetweenWarnings;
      Log(LogLevel::kWarning, "too many connections",
          {{"detail",
            "new ones are turned away until others end. Raise the limit on open files (ulimit "
            "-n)"}});
    }
  }
}

}  // namespace sdmm
