#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <utility>

#include "absl/synchronization/mutex.h"

namespace sdmm {

// Remembers a function's results, and forgets the least recently used once their weights add up to
// more than the capacity. Thread-safe. Nothing is locked while a result is computed, so two threads
// may both compute it.
template <typename Key, typename Value>
class Memo {
 public:
  explicit Memo(size_t capacity) : capacity_(capacity) {}

  template <typename Compute>
  Value Get(const Key& key, size_t weight, const Compute& compute) ABSL_LOCKS_EXCLUDED(mutex_) {
    {
      const absl::MutexLock lock(&mutex_);
      if (const auto known = index_.find(key); known != index_.end()) {
        recent_.splice(recent_.begin(), recent_, known->second);
        return known->second->value;
      }
    }
    Value value = compute();
    const absl::MutexLock lock(&mutex_);
    if (weight > capacity_ || index_.contains(key)) return value;
    recent_.push_front({key, value, weight});
    index_.emplace(key, recent_.begin());
    for (weight_ += weight; weight_ > capacity_; recent_.pop_back()) {
      weight_ -= recent_.back().weight;
      index_.erase(recent_.back().key);
    }
    return value;
  }

 private:
  struct Entry {
    Key key;
    Value value;
    size_t weight;
  };

  const size_t capacity_;
  absl::Mutex mutex_;
  size_t weight_ ABSL_GUARDED_BY(mutex_) = 0;
  std::list<Entry> recent_ ABSL_GUARDED_BY(mutex_);
  std::map<Key, typename std::list<Entry>::iterator> index_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sdmm
