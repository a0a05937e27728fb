#include "coordinator/pool/address_ties.h"

#include <vector>

namespace sdmm {

void AddressTies::Tie(const Identity& tenant) {
  const std::vector<std::string> keys = tenant.Keys();
  if (!tenant.certificate.empty() || keys.size() != 2) return;
  ties_[keys[0]].insert(keys[1]);
  ties_[keys[1]].insert(keys[0]);
}

void AddressTies::Untie(const Identity& tenant) {
  const std::vector<std::string> keys = tenant.Keys();
  for (const std::string& key : keys) {
    const auto tied = ties_.find(key);
    if (tied == ties_.end()) continue;
    for (const std::string& other : keys) tied->second.erase(other);
    if (tied->second.empty()) ties_.erase(tied);
  }
}

std::set<std::string> AddressTies::KeysTiedTo(const std::string& key) const {
  const auto tied = ties_.find(key);
  return tied == ties_.end() ? std::set<std::string>() : tied->second;
}

}  // namespace sdmm
