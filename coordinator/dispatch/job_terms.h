#pragma once

#include <algorithm>
#include <functional>
#include <limits>

#include "absl/status/status.h"
#include "common/base/machine.h"
#include "common/base/units.h"

namespace sdmm {

// The coordinator's side of the terms, the same for all its jobs.
struct JobSettings {
  // For shares and replies in flight, beyond the inputs and the output.
  uint64_t memory_budget = std::min(kGiB, AvailableMemory() / 8);
  // A worker that gives no sign of life for this long has failed.
  double worker_timeout = 10;
  // The most threads that read, encode and decode for one job.
  int coding_threads = AvailableCpus();

  bool operator==(const JobSettings&) const = default;
};

struct JobControl {
  double timeout = std::numeric_limits<double>::infinity();
  // How long the caller will go on waiting, if it has a deadline of its own. That ends nothing, but
  // like `timeout` it shortens the job's patience with slow workers.
  std::function<double()> caller_seconds_left = [] {
    return std::numeric_limits<double>::infinity();
  };
  // Called many times a second with a fraction that never falls. Returning false cancels the job.
  std::function<bool(double fraction)> on_progress = [](double) { return true; };
  // If nobody watches the fraction, on_progress may be called only about once a second.
  bool is_watched = true;
  // Asked for the memory that only the data or the plan can tell: for large codes, and for a
  // product of wide integers beyond 8 bytes an entry.
  std::function<absl::Status(uint64_t bytes)> reserve = [](uint64_t) { return absl::OkStatus(); };
};

}  // namespace sdmm
