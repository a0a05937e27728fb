#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/dispatch/schedule.h"

namespace sdmm {

// Sees every share arrive, and knows which machine is behind each address.
class Auditor {
 public:
  explicit Auditor(const Schedule& schedule) : schedule_(schedule) {}

  // `masks_in_use` changes whenever the dispatcher claims to have drawn new masks, of which there
  // are `masks`.
  void Saw(size_t machine, const std::string& share, uint64_t masks_in_use, size_t masks) {
    if (std::exchange(masks_in_use_, masks_in_use) != masks_in_use) {
      by_machine_.clear();
      by_domain_.clear();
    }
    EXPECT_EQ(masks_of_share_.emplace(share, masks_in_use).first->second, masks_in_use)
        << "masks served twice";
    EXPECT_EQ(by_machine_.emplace(machine, share).first->second, share)
        << "machine " << machine << " holds two shares";
    const std::string& domain = schedule_.machines[machine].domain;
    by_domain_[domain.empty() ? std::to_string(machine) : domain].insert(share);
    EXPECT_LE(HeldByLargestDomains(), masks);
  }

 private:
  size_t HeldByLargestDomains() const {
    std::vector<size_t> held;
    held.reserve(by_domain_.size());
    for (const auto& [domain, shares] : by_domain_) held.push_back(shares.size());
    std::sort(held.rbegin(), held.rend());
    held.resize(schedule_.options.collusion());
    return std::accumulate(held.begin(), held.end(), size_t{0});
  }

  const Schedule& schedule_;
  uint64_t masks_in_use_ = 0;
  std::map<std::string, uint64_t> masks_of_share_;
  std::map<size_t, std::string> by_machine_;
  std::map<std::string, std::set<std::string>> by_domain_;
};

inline void ExpectOnlyLiarsAreCalledWrong(const Schedule& schedule, const v1::JobReport& report) {
  for (const v1::WorkerReport& worker : report.workers()) {
    const Route& route = schedule.routes[SimulatedPool::RouteOf(worker.address())];
    if (route.moves_at != kNever) continue;
    const bool lies = schedule.machines[route.machine].fault >= Machine::Fault::kLie;
    EXPECT_NE(worker.outcome(), lies ? "used" : "wrong");
  }
}

}  // namespace sdmm
