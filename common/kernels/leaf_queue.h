#pragma once

#include <bitset>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"
#include "common/kernels/strassen.h"

namespace sdmm {

// Shares the parts of one product among threads. Each starts with its own part and then takes
// leaves of the others, so that a slow core does not hold up the product.
class LeafQueue {
 public:
  LeafQueue(const std::vector<StrassenLeaves>& parts, bool accumulate);

  // Returns when no leaf is left to start. Any one thread would do all the work.
  void Work(size_t own_part, BlockedProduct& blocked) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Part {
    StrassenLeaves leaves;
    bool needs_zeros;
    std::bitset<StrassenLeaves::kMostLeaves> started;
    uint64_t busy_targets = 0;
  };

  // The part's first leaf that can start now, or -1.
  static int NextLeaf(const Part& part);
  // Releases the mutex while it multiplies.
  void Run(Part& part, int leaf, BlockedProduct& blocked) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  absl::Mutex mutex_;
  absl::CondVar leaf_ended_;
  std::vector<Part> parts_ ABSL_GUARDED_BY(mutex_);
  int unstarted_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace sdmm
