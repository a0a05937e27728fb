#pragma once

#include <sys/types.h>

#include <map>
#include <string>

#include "absl/synchronization/mutex.h"

namespace sdmm {

// The connections that a server has handed to gRPC. A call cannot end while gRPC is writing for it,
// and gRPC has no way to give up a write to a peer that has stopped reading. Shutting the socket
// down makes that write fail. Thread-safe.
class Connections {
 public:
  // gRPC owns the descriptor, and closes it without notice.
  void Add(int descriptor) ABSL_LOCKS_EXCLUDED(mutex_);

  // Each leaves a connection alone if it has room for more data. `peer` is as gRPC names it.
  void HangUpIfStalled(const std::string& peer) const ABSL_LOCKS_EXCLUDED(mutex_);
  void HangUpOnStalled() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Connection {
    std::string peer;  // HOST:PORT.
    ino_t inode;       // Tells it from whatever has its descriptor next.
  };

  mutable absl::Mutex mutex_;
  std::map<int, Connection> by_descriptor_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sdmm
