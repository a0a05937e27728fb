#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

// The calls that all jobs together are waiting for.
class BusyCalls {
 public:
  // As in WorkerPool.
  void Count(const BusyCall& call, int change);
  void NoteProgress(const BusyCall& call, double now);
  double ProgressAhead(const BusyCall& call) const;

  double bytes() const { return static_cast<double>(bytes_); }

  // Those that may hold up a probe of the address.
  int LargeOnesAt(const std::string& address) const;

 private:
  int64_t bytes_ = 0;
  std::map<std::string, int> large_calls_;  // By address.
  // When each call last moved on, by its worker and its start.
  std::map<std::pair<std::string, double>, double> progress_;
};

}  // namespace sdmm
