#pragma once

#include <cstddef>
#include <functional>
#include <list>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "coordinator/dispatch/domain_book.h"
#include "coordinator/planning/worker_info.h"

namespace sdmm {

// The one place that decides who may receive which share under one set of masks. It keeps two
// rules: no worker gets two different shares, and no `collusion` domains together get more than
// `masks`. It follows the book, so a worker's share is charged to its domain even if that comes to
// light later. For one thread.
class ShareLedger {
 public:
  struct Entry {
    Identity worker;
    int share;
    Domains domains;
    bool admitted = false;
    std::set<std::string> keys;  // Once admitted: all that have been tied to its worker.
  };
  using Reservation = std::list<Entry>::iterator;

  // As in WorkerPool.
  using KeysTiedTo = std::function<std::set<std::string>(const std::string& key)>;

  // `book` outlives this.
  ShareLedger(int collusion, int masks, const DomainBook& book, KeysTiedTo keys_tied_to = nullptr)
      : collusion_(collusion),
        masks_(masks),
        book_(book),
        book_version_(book.version()),
        keys_tied_to_(std::move(keys_tied_to)) {}

  // Before calling a worker: sets the share aside for it, unless that would break a rule.
  std::optional<Reservation> Reserve(const WorkerInfo& worker, int share);

  // For a reservation whose call ended before it was admitted.
  void Release(Reservation reservation);

  // Once the call tells who answered, and before anything is sent. There is no way back: a worker
  // that fails halfway may still have seen its share. ALREADY_EXISTS, with a phrase that follows
  // the worker's address, if the one that answered may not have it.
  absl::Status Admit(Reservation reservation, const Identity& answered);

  // Without TLS a restarted worker is known only by its addresses. So a share is tied to all those
  // at which its worker answers, and to whoever answers there next: when it is admitted, and
  // whenever this is called.
  void RecordAliases();

  // The share that this worker has been given, if any.
  std::optional<int> ShareOf(const Identity& worker) const;

  // False once workers that were admitted have turned out to share a domain, and to hold too many
  // shares together. Nothing more may be sent under these masks.
  bool Holds();

 private:
  void Charge(const Entry& entry, int change);
  void Recharge(Entry& entry);
  std::vector<std::string> KeysOf(const Identity& worker) const;
  bool WithinMasks() const;

  const int collusion_;
  const int masks_;
  const DomainBook& book_;
  uint64_t book_version_;
  const KeysTiedTo keys_tied_to_;
  std::list<Entry> entries_;
  std::map<std::string, int> share_by_key_;           // Of those admitted, by identity key.
  std::map<std::string, std::map<int, int>> copies_;  // By domain and share: how many entries.
  int alone_ = 0;                                     // Entries that are a domain of their own.
};

}  // namespace sdmm
