#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "common/wire/share_shape.h"

namespace sdmm {

// Two identities are one worker if they agree in any part. Empty parts are unknown.
struct Identity {
  std::string address;      // Numeric.
  std::string instance;     // Chosen by the worker when it starts.
  std::string certificate;  // The fingerprint, under TLS.
  std::string subject;      // The certificate's common name, which a renewal keeps.

  // The known parts, each tagged with its kind.
  std::vector<std::string> Keys() const;
  // The same without the address, which another machine may be given.
  std::vector<std::string> OwnKeys() const;
  // Those under which its failures and lateness are kept. Without TLS they include the address,
  // since nothing else outlasts a restart.
  std::vector<std::string> RecordKeys() const { return certificate.empty() ? Keys() : OwnKeys(); }

  bool IsSameWorkerAs(const Identity& other) const;

  // What a restart keeps under TLS. Without TLS a restarted worker cannot be told from a new one.
  const std::string& LastingName() const { return certificate.empty() ? instance : certificate; }
};

// Answers IsSameWorkerAs for many workers at once.
class IdentitySet {
 public:
  void Add(const Identity& worker);
  bool Contains(const Identity& worker) const;

 private:
  std::set<std::string> keys_;
};

enum class Health { kHealthy, kDown, kBenched, kDuplicate };

const char* HealthName(Health health);

// A snapshot of what the pool knows about the worker at one address.
struct WorkerInfo {
  std::string name;    // As configured.
  std::string domain;  // From the configuration alone. Empty for a domain of its own.
  Identity identity;
  Health health = Health::kHealthy;
  std::string detail;       // Why it is not healthy, as a phrase that follows its address.
  bool unresolved = false;  // This stands for a name that has no address, and may yet give many.

  double lateness = 0;  // The share of recent rounds that ended without it.
  int load = 0;         // The holds and large calls that it has in progress.

  // The worker's own word. It affects speed only.
  std::string kernel;
  int threads = 1;
  double rate = 1e9;
  uint64_t memory_limit = uint64_t{1} << 32;  // For single products, beside its holds.
  uint64_t hold_limit = 0;  // For all its holds together. 0 if it is of a release without them.
  uint64_t held_bytes = 0;
  int holds = 0;
  bool serves_gram = false;  // An earlier release does not.

  double total_rate() const { return rate * threads; }
  // Less for a worker that should be used sooner: the punctual come first, and then the idle.
  std::pair<bool, int> Preference() const { return {lateness > 0.5, load}; }
  uint64_t room_to_hold() const { return hold_limit - held_bytes; }
  bool Fits(const ShareShape& shape) const {
    return (serves_gram || !shape.gram) && WorkerBytes(shape, kernel, threads) <= memory_limit;
  }
};

// Marks each healthy worker that is an earlier one again.
void MarkDuplicates(std::vector<WorkerInfo>& workers);

// Puts workers in the order to use them: one from each domain in turn, so that every prefix leaves
// the largest domains as few shares as it can, and otherwise the punctual and idle ones first.
void OrderForUse(std::vector<WorkerInfo>& workers);

// The same for workers that are already in an order of preference.
void TakeDomainsInTurns(std::vector<WorkerInfo>& workers);

// The pool as it would be if all its workers were up, in the order to use them. Those that are not
// may return with any amount of room.
std::vector<WorkerInfo> PoolAtBest(std::vector<WorkerInfo> workers);

int CountDomains(std::span<const WorkerInfo> workers);

// The shares that the `collusion` largest domains hold together, given how many each named domain
// holds, and how many further workers are domains of their own with one each.
int HeldByLargest(int collusion, std::vector<int> named, int alone);

// Counts shares by domain, to tell how many a coalition of whole domains could hold.
class DomainTally {
 public:
  void Add(const std::string& domain);  // An empty name is a new domain each time.
  int HeldByLargest(int collusion) const;

 private:
  std::map<std::string, int> named_;
  int alone_ = 0;
};

}  // namespace sdmm
