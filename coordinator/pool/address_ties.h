#pragma once

#include <map>
#include <set>
#include <string>

#include "coordinator/planning/worker_info.h"

namespace sdmm {

// Which instance last answered at which addresses. It covers only workers without a certificate,
// since nothing else shows that two addresses lead to one machine.
class AddressTies {
 public:
  void Tie(const Identity& tenant);
  void Untie(const Identity& tenant);

  // As in WorkerPool.
  std::set<std::string> KeysTiedTo(const std::string& key) const;

 private:
  std::map<std::string, std::set<std::string>> ties_;
};

}  // namespace sdmm
