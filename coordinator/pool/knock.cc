#include "coordinator/pool/knock.h"

#include <poll.h>
#include <sys/socket.h>

#include <cerrno>

namespace sdmm {

Presence Knock::Result() {
  if (pollfd ended{.fd = socket_.descriptor(), .events = POLLOUT};
      error_ == EINPROGRESS && poll(&ended, 1, 0) != 0) {
    socklen_t size = sizeof error_;
    if (getsockopt(ended.fd, SOL_SOCKET, SO_ERROR, &error_, &size) != 0) error_ = errno;
  }
  switch (error_) {
    case ECONNREFUSED:
    case ENETUNREACH:
    case EAFNOSUPPORT:   // This machine lacks that family,
    case EADDRNOTAVAIL:  // or an address of it.
      return Presence::kNobody;
    case EINPROGRESS:
    case ETIMEDOUT:
    case EHOSTUNREACH:  // A host can be out of reach for a moment.
      return Presence::kSilence;
    default:
      return Presence::kPossible;
  }
}

}  // namespace sdmm
