#include "common/kernels/leaf_queue.h"

#include <algorithm>
#include <utility>

namespace sdmm {

LeafQueue::LeafQueue(const std::vector<StrassenLeaves>& parts, bool accumulate) {
  parts_.reserve(parts.size());
  for (const StrassenLeaves& leaves : parts) {
    parts_.push_back({leaves, !accumulate});
    unstarted_ += leaves.count();
  }
}

int LeafQueue::NextLeaf(const Part& part) {
  for (int leaf = 0; leaf < part.leaves.count(); ++leaf) {
    if (!part.started[leaf] && (part.leaves.Targets(leaf) & part.busy_targets) == 0) return leaf;
  }
  return -1;
}

void LeafQueue::Run(Part& part, int leaf, BlockedProduct& blocked) {
  const bool zero = std::exchange(part.needs_zeros, false);
  const uint64_t targets = zero ? ~uint64_t{0} : part.leaves.Targets(leaf);
  part.started[leaf] = true;
  part.busy_targets |= targets;
  mutex_.Unlock();
  const ResidueView c = part.leaves.output();
  for (size_t i = 0; zero && i < c.rows && !blocked.cancelled(); ++i)
    std::fill_n(c.row(i), c.cols, 0);
  part.leaves.Add(leaf, blocked);
  mutex_.Lock();
  part.busy_targets &= ~targets;
}

void LeafQueue::Work(size_t own_part, BlockedProduct& blocked) {
  const absl::MutexLock lock(&mutex_);
  for (size_t index = own_part, tried = 0; unstarted_ > 0;) {
    if (const int leaf = NextLeaf(parts_[index]); leaf >= 0) {
      --unstarted_;
      Run(parts_[index], leaf, blocked);
      leaf_ended_.SignalAll();
      tried = 0;
    } else if (++tried < parts_.size()) {
      index = (index + 1) % parts_.size();
    } else {
      leaf_ended_.Wait(&mutex_);  // Every leaf that remains waits for one that is running.
      tried = 0;
    }
  }
}

}  // namespace sdmm
