#pragma once

// The dispatcher's whole view of the outside world, the clock included. gRPC implements it in
// coordinator/pool, and the fault simulation implements it in memory.

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/field/modulus.h"
#include "common/wire/held_shape.h"
#include "common/wire/residue_chunks.h"
#include "common/wire/share_shape.h"
#include "coordinator/dispatch/domain_book.h"
#include "coordinator/planning/worker_info.h"

namespace sdmm {

using CallId = uint64_t;

// As sdmm.v1.Worker's MultiplyShares and HoldShare.
enum class CallKind { kProduct, kHold };

struct CallEvent {
  enum class Kind {
    kGreeted,    // `identity` is who answered, on the connection that will carry the share.
    kSent,       // The last Send is through.
    kAlive,      // The worker is still at work.
    kStored,     // The worker has the whole of a hold's share.
    kChunk,      // Part of the reply.
    kMalformed,  // The worker broke the protocol.
    kEnded,      // `status` says how, in a phrase that follows the worker's address.
  };

  CallId call = 0;
  Kind kind = Kind::kAlive;
  Identity identity;
  Chunk chunk;
  absl::Status status;
};

// A message is filled to this size, and may go over by one piece.
inline constexpr uint64_t kShareMessageBytes = uint64_t{1} << 20;

struct ShareMessage {
  std::optional<ShareShape> header;  // In the first message, as is `modulus`.
  uint64_t modulus = 0;
  std::vector<Chunk> chunks;
  uint64_t bytes = 0;  // Of their packed residues.
  bool last = false;   // It closes this side of the call.

  // A hold has these in place of `header`: the first in its first message, and the second in the
  // first message of each product.
  struct Hold {
    HeldShape shape;
    std::vector<uint64_t> moduli;
    double heartbeat_seconds = 0;
  };
  struct Factor {
    bool transposed = false;
    size_t cols = 0;  // 0 only abandons the factor before.
  };
  std::optional<Hold> hold;
  std::optional<Factor> factor;
};

// One job's calls to workers. For one thread. Only Next blocks.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual CallId Open(const std::string& address, CallKind kind) = 0;
  // Allowed once after kGreeted and after each kSent.
  virtual void Send(CallId call, ShareMessage message) = 0;
  // Cancels the call if it has not ended. No more of its events follow.
  virtual void Close(CallId call) = 0;

  virtual std::optional<CallEvent> Next(double wait_seconds) = 0;
  virtual double Now() = 0;
};

// A worker's part in a job. Of several, the report gives the last in this order.
enum class Outcome { kUnused, kLate, kUsed, kFailed, kWrong };

// A call that a job is waiting for.
struct BusyCall {
  std::string address;
  double bytes = 0;  // The most that it has in transit.
  double since = 0;
  std::string worker;  // Its lasting name.
};

// Shared by all jobs. Thread-safe.
class WorkerPool {
 public:
  virtual ~WorkerPool() = default;

  // Every known worker, each address once, with duplicates marked.
  virtual std::vector<WorkerInfo> Workers() = 0;

  virtual const DomainBook& domains() const = 0;

  // Without TLS, and in the terms of Identity::Keys: for a listed address the instance that last
  // answered there, and for an instance all such addresses.
  virtual std::set<std::string> KeysTiedTo(const std::string& key) = 0;

  // Looks at every worker again. Waits up to `most_seconds`, and only briefly for the last
  // `tolerated` of them. Has interruption points.
  virtual void Refresh(int tolerated, double most_seconds) = 0;

  // Must not outlive the pool.
  virtual std::unique_ptr<Transport> Connect() = 0;

  virtual void RecordOutcome(const Identity& worker, Outcome outcome) = 0;

  // The busy calls of all jobs share one link. `change` is 1 as one starts and -1 as it ends.
  // BusyBytes is the sum of their bytes.
  virtual void CountBusyCall(const BusyCall& call, int change) = 0;
  virtual double BusyBytes() = 0;

  // A worker queues calls for which it has no memory. So a call may be waiting for any that began
  // before it, or so soon after as to overtake it. ProgressAhead is when one of those last moved
  // on.
  virtual void NoteProgress(const BusyCall& call, double now) = 0;
  virtual double ProgressAhead(const BusyCall& call) = 0;

  // Cancelling a call does not take back what is on its way. So those bytes stay busy until the
  // worker is heard from behind them.
  virtual void CountCancelledBytes(const std::string& address, double bytes) = 0;

  // Likewise as a hold's call opens and closes.
  virtual void CountHoldCall(const std::string& address, int change) = 0;

  virtual void RecordTransfer(double bytes, double seconds) = 0;
  virtual double Bandwidth() = 0;
};

}  // namespace sdmm
