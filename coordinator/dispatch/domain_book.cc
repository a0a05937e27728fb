#include "coordinator/dispatch/domain_book.h"

#include <algorithm>
#include <utility>

namespace sdmm {
namespace {

// Whoever controls a listed name can keep giving it new addresses.
constexpr size_t kMostKeys = size_t{1} << 18;

// An instance id is the worker's own word. A dishonest worker can shed one at will, so nothing is
// lost by forgetting those of an address that keeps changing them.
constexpr size_t kMostInstancesPerAddress = 16;

std::string AddressKey(const std::string& address) { return Identity{address}.Keys().front(); }

// Only certificates can show that an address has passed to another machine.
bool AreStrangers(const Identity& first, const Identity& second) {
  return !first.certificate.empty() && !second.certificate.empty() &&
         first.certificate != second.certificate &&
         (first.subject.empty() || first.subject != second.subject);
}

template <typename Keys>
Domains GatherKeys(const std::map<std::string, Domains>& by_key, const Keys& keys) {
  Domains domains;
  for (const std::string& key : keys) {
    if (const auto known = by_key.find(key); known != by_key.end())
      domains.insert(known->second.begin(), known->second.end());
  }
  return domains;
}

Domains Gather(const std::map<std::string, Domains>& by_key, const Identity& worker) {
  return by_key.empty() ? Domains() : GatherKeys(by_key, worker.Keys());
}

}  // namespace

void DomainBook::Add(const std::string& key, const Domains& domains) {
  if (by_key_.size() >= kMostKeys && !by_key_.contains(key)) {
    overflowed_ = true;
    return;
  }
  Domains& known = by_key_[key];
  const size_t before = known.size();
  known.insert(domains.begin(), domains.end());
  if (known.size() != before) ++version_;
}

void DomainBook::AddAddress(const std::string& address, const std::string& domain) {
  const absl::MutexLock lock(&mutex_);
  Add(AddressKey(address), {domain});
}

void DomainBook::AddKeys(const std::set<std::string>& keys, const Domains& domains) {
  if (domains.empty()) return;
  const absl::MutexLock lock(&mutex_);
  for (const std::string& key : keys) Add(key, domains);
}

void DomainBook::AddWorker(const Identity& worker, const Domains& listed) {
  const absl::MutexLock lock(&mutex_);
  // Container networks hand one domain's old address to another's new worker. An earlier tenant
  // keeps its domain through its certificate, so the address can lose that one. Any other label
  // stays: the worker that answers now may have been there, silent, while the address had it.
  const auto earlier = tenants_.find(worker.address);
  const bool is_stranger = earlier != tenants_.end() && AreStrangers(earlier->second.last, worker);
  if (is_stranger && listed.empty()) {
    // It may have come while the address still had its label, or have nothing to do with it.
    const Domains former = Lookup({worker.address});
    for (const std::string& key :
         Identity{.certificate = worker.certificate, .subject = worker.subject}.Keys()) {
      if (!std::ranges::includes(presumed_[key], former)) ++version_;
      presumed_[key].insert(former.begin(), former.end());
    }
    return;
  }
  if (is_stranger) {
    Domains own = listed;
    Identity tenant = earlier->second.last;
    tenant.address.clear();
    Domains history = Lookup({worker.address});
    for (const std::string& domain : Lookup(tenant)) {
      own.erase(domain);
      history.erase(domain);
    }
    if (!own.empty() && own != listed) {
      // The earlier tenant's record lingers. Until it goes, the address is in both domains.
      for (const std::string& key : worker.OwnKeys()) Add(key, own);
      return;
    }
    history.insert(listed.begin(), listed.end());
    by_key_[AddressKey(worker.address)] = std::move(history);
    ++version_;
  }
  Domains domains = Lookup(worker);
  if (domains.empty()) return;
  if (listed.empty()) domains.merge(Presumed(worker));
  for (const std::string& key : worker.Keys()) Add(key, domains);
  if (overflowed_) return;

  Tenants& tenants = tenants_[worker.address];
  tenants.last = worker;
  for (const std::string& key : Identity{.instance = worker.instance}.Keys()) {
    std::erase(tenants.instance_keys, key);
    tenants.instance_keys.push_back(key);
  }
  if (tenants.instance_keys.size() > kMostInstancesPerAddress) {
    by_key_.erase(tenants.instance_keys.front());
    tenants.instance_keys.pop_front();
  }
}

Domains DomainBook::Lookup(const Identity& worker) const { return Gather(by_key_, worker); }

Domains DomainBook::Presumed(Identity worker) const {
  if (presumed_.empty()) return {};
  worker.address.clear();
  return Lookup(worker).empty() ? Gather(presumed_, worker) : Domains();
}

Domains DomainBook::DomainsOf(const Identity& worker) const {
  const absl::MutexLock lock(&mutex_);
  Domains domains = Lookup(worker);
  domains.merge(Presumed(worker));
  return domains;
}

Domains DomainBook::DomainsOfKeys(const std::set<std::string>& keys) const {
  const absl::MutexLock lock(&mutex_);
  return GatherKeys(by_key_, keys);
}

bool DomainBook::MayHaveMissed(const Identity& worker) const {
  if (!overflowed_) return false;
  const absl::MutexLock lock(&mutex_);
  return std::ranges::any_of(worker.Keys(), [this](const std::string& key) {
    mutex_.AssertHeld();
    return !by_key_.contains(key);
  });
}

void DomainBook::SetDoubts(std::map<std::string, Domains> by_key) {
  const absl::MutexLock lock(&mutex_);
  if (by_key == doubts_) return;
  doubts_ = std::move(by_key);
  ++version_;
}

Domains DomainBook::DomainsToCharge(const Identity& worker) const {
  const absl::MutexLock lock(&mutex_);
  Domains domains = Lookup(worker);
  // A domain that only its address once had is not the worker's own.
  Identity anywhere = worker;
  anywhere.address.clear();
  if (Lookup(anywhere).empty()) domains.merge(Gather(doubts_, worker));
  domains.merge(Presumed(worker));
  return domains;
}

}  // namespace sdmm
