#pragma once

#include <atomic>
#include <deque>
#include <map>
#include <set>
#include <string>

#include "absl/synchronization/mutex.h"
#include "coordinator/planning/worker_info.h"

namespace sdmm {

using Domains = std::set<std::string>;

// The trust domains that each worker has ever been seen in. DNS only ever adds to it: a worker that
// could leave its domain by losing a record would count as an operator of its own, and its real
// operator would get one share too many. Thread-safe.
class DomainBook {
 public:
  // A name that is labelled with `domain` has resolved to this address.
  void AddAddress(const std::string& address, const std::string& domain)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // This worker has answered at its address, which the names of `listed` give just now. Every part
  // of its identity takes on the domains of all the other parts.
  void AddWorker(const Identity& worker, const Domains& listed) ABSL_LOCKS_EXCLUDED(mutex_);

  // These keys, as in Identity::Keys, belong to a worker of those domains.
  void AddKeys(const std::set<std::string>& keys, const Domains& domains)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Empty for a worker that is a domain of its own.
  Domains DomainsOf(const Identity& worker) const ABSL_LOCKS_EXCLUDED(mutex_);

  // The domains that any of these keys has.
  Domains DomainsOfKeys(const std::set<std::string>& keys) const ABSL_LOCKS_EXCLUDED(mutex_);

  // The labels that are waiting to be confirmed, by each key of the worker that last answered at
  // their address. They replace those given before.
  void SetDoubts(std::map<std::string, Domains> by_key) ABSL_LOCKS_EXCLUDED(mutex_);

  // As DomainsOf, but a worker without a domain counts as being in any that it may have been given.
  // The pool withholds such a worker, but calls that are open go on without asking the pool.
  Domains DomainsToCharge(const Identity& worker) const ABSL_LOCKS_EXCLUDED(mutex_);

  // Changes whenever the domains of some worker may have changed.
  uint64_t version() const { return version_; }

  // Whether the worker may have been seen in a domain that the book had no room to note. A full
  // book keeps track only of workers that it already knows in every part.
  bool MayHaveMissed(const Identity& worker) const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  // Who has answered at an address that has a domain.
  struct Tenants {
    Identity last;
    std::deque<std::string> instance_keys;  // Oldest first.
  };

  Domains Lookup(const Identity& worker) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Domains Presumed(Identity worker) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Add(const std::string& key, const Domains& domains) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable absl::Mutex mutex_;
  std::map<std::string, Domains> by_key_ ABSL_GUARDED_BY(mutex_);
  // For strangers at a domain's former address. These count until the worker has a domain of its
  // own, which the history of its next address does not give it.
  std::map<std::string, Domains> presumed_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Domains> doubts_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Tenants> tenants_ ABSL_GUARDED_BY(mutex_);  // By address.
  std::atomic<uint64_t> version_ = 0;
  std::atomic<bool> overflowed_ = false;
};

}  // namespace sdmm
