#include "coordinator/dispatch/share_ledger.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "common/base/check.h"

namespace sdmm {

void ShareLedger::Charge(const Entry& entry, int change) {
  if (entry.domains.empty()) alone_ += change;
  for (const std::string& domain : entry.domains) {
    std::map<int, int>& copies = copies_[domain];
    copies[entry.share] += change;
    if (copies[entry.share] == 0) copies.erase(entry.share);
  }
}

void ShareLedger::Recharge(Entry& entry) {
  Charge(entry, -1);
  entry.domains.merge(book_.DomainsToCharge(entry.worker));
  if (entry.worker.certificate.empty()) entry.domains.merge(book_.DomainsOfKeys(entry.keys));
  Charge(entry, 1);
}

// A second copy of a share tells its domain nothing new, so only different shares count.
bool ShareLedger::WithinMasks() const {
  std::vector<int> held;
  held.reserve(copies_.size());
  for (const auto& [domain, copies] : copies_) held.push_back(static_cast<int>(copies.size()));
  return HeldByLargest(collusion_, std::move(held), alone_) <= masks_;
}

bool ShareLedger::Holds() {
  if (const uint64_t version = book_.version(); std::exchange(book_version_, version) != version) {
    for (Entry& entry : entries_) Recharge(entry);
  }
  const auto is_untracked = [&](const Entry& entry) { return book_.MayHaveMissed(entry.worker); };
  return WithinMasks() && std::ranges::none_of(entries_, is_untracked);
}

std::vector<std::string> ShareLedger::KeysOf(const Identity& worker) const {
  std::vector<std::string> keys = worker.Keys();
  if (!keys_tied_to_ || !worker.certificate.empty()) return keys;
  for (const std::string& own : worker.OwnKeys()) {
    for (const std::string& tied : keys_tied_to_(own)) keys.push_back(tied);
  }
  return keys;
}

void ShareLedger::RecordAliases() {
  for (Entry& entry : entries_) {
    if (!keys_tied_to_ || !entry.worker.certificate.empty()) continue;
    const size_t known = entry.keys.size();
    for (std::vector<std::string> pending(entry.keys.begin(), entry.keys.end());
         !pending.empty();) {
      const std::set<std::string> tied = keys_tied_to_(pending.back());
      pending.pop_back();
      for (const std::string& key : tied) {
        if (!entry.keys.insert(key).second) continue;
        share_by_key_.emplace(key, entry.share);
        pending.push_back(key);
      }
    }
    if (entry.keys.size() > known) Recharge(entry);
  }
}

std::optional<int> ShareLedger::ShareOf(const Identity& worker) const {
  for (const std::string& key : KeysOf(worker)) {
    if (const auto held = share_by_key_.find(key); held != share_by_key_.end()) return held->second;
  }
  return std::nullopt;
}

std::optional<ShareLedger::Reservation> ShareLedger::Reserve(const WorkerInfo& worker, int share) {
  if (ShareOf(worker.identity).value_or(share) != share) return std::nullopt;
  Entry entry{worker.identity, share, book_.DomainsToCharge(worker.identity)};
  if (!worker.domain.empty()) entry.domains.insert(worker.domain);
  const auto reservation = entries_.insert(entries_.end(), std::move(entry));
  Charge(*reservation, 1);
  if (Holds()) return reservation;
  Release(reservation);
  return std::nullopt;
}

void ShareLedger::Release(Reservation reservation) {
  SDMM_CHECK(!reservation->admitted);
  Charge(*reservation, -1);
  entries_.erase(reservation);
}

absl::Status ShareLedger::Admit(Reservation reservation, const Identity& answered) {
  // The share is charged to the domain of the worker that was called, and a stranger's is unknown.
  if (answered.certificate != reservation->worker.certificate)
    return absl::AlreadyExistsError("answered with a certificate other than the one planned for");
  // Without TLS only the instance shows a stranger. The pool must first find out its domain.
  const Identity& planned = reservation->worker;
  if (!planned.LastingName().empty() && answered.LastingName() != planned.LastingName())
    return absl::AlreadyExistsError("was restarted or replaced after it was planned for");
  if (!Holds())
    return absl::AlreadyExistsError("is in a domain that turned out to hold too many shares");
  for (const std::string& domain : book_.DomainsToCharge(answered)) {
    if (!reservation->domains.contains(domain))
      return absl::AlreadyExistsError(
          absl::StrCat("turned out to be a worker of the domain ", domain));
  }
  const std::vector<std::string> keys = KeysOf(answered);
  for (const std::string& key : keys) {
    if (const auto held = share_by_key_.find(key);
        held != share_by_key_.end() && held->second != reservation->share) {
      return absl::AlreadyExistsError("turned out to be a worker that already holds a share");
    }
  }
  for (const std::string& key : keys) share_by_key_[key] = reservation->share;
  reservation->worker = answered;
  reservation->keys = {keys.begin(), keys.end()};
  reservation->admitted = true;
  return absl::OkStatus();
}

}  // namespace sdmm
