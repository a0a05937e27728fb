#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "absl/synchronization/mutex.h"

namespace sdmm {

// The connections that a server has handed to gRPC, for what gRPC cannot do with them. A call
// cannot end while gRPC is writing for it, and gRPC has no way to give up a write to a peer that
// has stopped reading. Shutting the socket down makes that write fail. Thread-safe.
class Connections {
 public:
  // gRPC owns the descriptor, and closes it without notice.
  void Add(int descriptor) ABSL_LOCKS_EXCLUDED(mutex_);

  // In these two, `peer` is as gRPC names it, or kEveryPeer.
  static constexpr char kEveryPeer[] = "*";

  // Leaves a connection alone if it has room for more data.
  void HangUpIfStalled(const std::string& peer) const;

  // What has been written and not yet acknowledged. gRPC counts it as sent, but it is lost if the
  // connection is closed and the peer then says anything.
  int64_t UndeliveredBytes(const std::string& peer) const;

 private:
  struct Connection {
    std::string peer;  // HOST:PORT.
    ino_t inode;       // Tells it from whatever has its descriptor next.
  };

  void ForEachOf(const std::string& peer, const std::function<void(int descriptor)>& use) const
      ABSL_LOCKS_EXCLUDED(mutex_);

  mutable absl::Mutex mutex_;
  std::map<int, Connection> by_descriptor_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sdmm
