#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "common/base/admission.h"
#include "common/base/machine.h"
#include "server/share_stream.h"

namespace sdmm {

struct WorkerOptions {
  int threads = AvailableCpus();
  uint64_t memory_limit = AvailableMemory() / 4 * 3;
  // For sending, or reading, one message. It is long since many shares may cross one slow link.
  double coordinator_timeout = 3600;
  // Millions of multiply-adds a second on each thread, for planners. 0 has it measured.
  int rate = 0;
};

// The logic of sdmm.v1.Worker. Keeps nothing from one call to the next. Thread-safe.
class Worker {
 public:
  static constexpr int kMaxRunning = 64;
  static constexpr int kMaxWaiting = 256;
  static constexpr int kMaxHolds = 256;

  static absl::StatusOr<std::shared_ptr<Worker>> Create(const WorkerOptions& options);

  v1::DescribeResponse Describe() const;
  absl::Status MultiplyShares(ShareStream& stream);
  absl::Status HoldShare(ShareStream& stream);

 private:
  Worker(const WorkerOptions& options, const std::string& instance_id);

  // Greets the caller, and reads a first message that has the header of one method or the other.
  absl::StatusOr<v1::MultiplySharesRequest> Open(ShareStream& stream, bool to_hold) const;
  absl::Status SumPanelProducts(ShareStream& stream, v1::MultiplySharesRequest first);

  const int threads_;
  v1::DescribeResponse description_;
  Admission admission_;
};

}  // namespace sdmm
