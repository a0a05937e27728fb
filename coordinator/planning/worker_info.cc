#include "coordinator/planning/worker_info.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <set>

#include "absl/strings/str_cat.h"
#include "common/base/limits.h"

namespace sdmm {

std::vector<std::string> Identity::Keys() const {
  std::vector<std::string> keys = OwnKeys();
  if (!address.empty()) keys.push_back("a" + address);
  return keys;
}

std::vector<std::string> Identity::OwnKeys() const {
  std::vector<std::string> keys;
  if (!instance.empty()) keys.push_back("i" + instance);
  if (!certificate.empty()) keys.push_back("c" + certificate);
  if (!subject.empty()) keys.push_back("s" + subject);
  return keys;
}

bool Identity::IsSameWorkerAs(const Identity& other) const {
  const auto agree = [](const std::string& x, const std::string& y) {
    return !x.empty() && x == y;
  };
  return agree(address, other.address) || agree(instance, other.instance) ||
         agree(certificate, other.certificate) || agree(subject, other.subject);
}

void IdentitySet::Add(const Identity& worker) {
  for (std::string& key : worker.Keys()) keys_.insert(std::move(key));
}

bool IdentitySet::Contains(const Identity& worker) const {
  return std::ranges::any_of(worker.Keys(),
                             [this](const std::string& key) { return keys_.contains(key); });
}

const char* HealthName(Health health) {
  switch (health) {
    case Health::kHealthy:
      return "healthy";
    case Health::kBenched:
      return "benched";
    case Health::kDuplicate:
      return "duplicate";
    default:
      return "down";
  }
}

void MarkDuplicates(std::vector<WorkerInfo>& workers) {
  std::map<std::string, WorkerInfo*> owners;
  for (WorkerInfo& worker : workers) {
    if (worker.health != Health::kHealthy) continue;
    const std::vector<std::string> keys = worker.identity.Keys();
    WorkerInfo* first = &worker;
    for (const std::string& key : keys) {
      if (owners.contains(key)) first = owners[key];
    }
    for (const std::string& key : keys) owners.emplace(key, first);
    if (first == &worker) continue;

    worker.health = Health::kDuplicate;
    worker.detail = absl::StrCat("is the same worker as ", first->name,
                                 worker.identity.instance == first->identity.instance
                                     ? ""
                                     : ": they share a certificate, or its common name");
  }
}

void OrderForUse(std::vector<WorkerInfo>& workers) {
  std::ranges::stable_sort(workers, {}, &WorkerInfo::Preference);
  TakeDomainsInTurns(workers);
}

void TakeDomainsInTurns(std::vector<WorkerInfo>& workers) {
  std::map<std::string, size_t> taken;
  std::vector<std::vector<WorkerInfo>> turns;
  for (WorkerInfo& worker : workers) {
    const size_t turn = worker.domain.empty() ? 0 : taken[worker.domain]++;
    if (turn == turns.size()) turns.emplace_back();
    turns[turn].push_back(std::move(worker));
  }
  workers.clear();
  for (auto& turn : turns) std::move(turn.begin(), turn.end(), std::back_inserter(workers));
}

std::vector<WorkerInfo> PoolAtBest(std::vector<WorkerInfo> workers) {
  std::erase_if(workers,
                [](const WorkerInfo& worker) { return worker.health == Health::kDuplicate; });
  for (WorkerInfo& worker : workers) {
    if (worker.health == Health::kHealthy) continue;
    worker.hold_limit = kMaxMatrixBytes;
    worker.held_bytes = 0;
    worker.serves_gram = true;
  }
  OrderForUse(workers);
  return workers;
}

void DomainTally::Add(const std::string& domain) { ++(domain.empty() ? alone_ : named_[domain]); }

int CountDomains(std::span<const WorkerInfo> workers) {
  std::set<std::string> domains;
  for (const WorkerInfo& worker : workers)
    domains.insert(worker.domain.empty() ? " " + worker.identity.address : worker.domain);
  return static_cast<int>(domains.size());
}

int HeldByLargest(int collusion, std::vector<int> named, int alone) {
  std::erase(named, 0);
  const int largest = std::min(collusion, static_cast<int>(named.size()));
  std::nth_element(named.begin(), named.begin() + largest, named.end(), std::greater<>());
  return std::accumulate(named.begin(), named.begin() + largest, 0) +
         std::min(collusion - largest, alone);
}

int DomainTally::HeldByLargest(int collusion) const {
  std::vector<int> sizes;
  sizes.reserve(named_.size());
  for (const auto& [name, size] : named_) sizes.push_back(size);
  return sdmm::HeldByLargest(collusion, std::move(sizes), alone_);
}

}  // namespace sdmm
