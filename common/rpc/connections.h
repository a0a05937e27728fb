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

  // Here and below, `peer` is as gRPC names it.
  void NoteServiceCall(const std::string& peer) ABSL_LOCKS_EXCLUDED(mutex_);

  // Each leaves a connection alone if it has room for more data.
  void HangUpIfStalled(const std::string& peer) const ABSL_LOCKS_EXCLUDED(mutex_);
  void HangUpOnStalled() const ABSL_LOCKS_EXCLUDED(mutex_);

  // What has been written and not yet acknowledged. gRPC counts it as sent, but it is lost if the
  // connection is closed and the peer then says anything.
  int64_t UndeliveredTo(const std::string& peer) const ABSL_LOCKS_EXCLUDED(mutex_);
  int64_t UndeliveredToServiceCallers() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Connection {
    int descriptor = -1;
    ino_t inode = 0;  // Tells it from whatever has its descriptor next.
    bool has_called_service = false;

    void HangUpIfStalled() const;
    int Undelivered() const;
    void IfOpen(const std::function<void(int descriptor)>& use) const;
  };

  mutable absl::Mutex mutex_;
  std::map<std::string, Connection> by_peer_ ABSL_GUARDED_BY(mutex_);  // By HOST:PORT.
  std::map<int, std::string> peers_ ABSL_GUARDED_BY(mutex_);           // By descriptor.
};

}  // namespace sdmm
