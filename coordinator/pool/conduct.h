#pragma once

#include <map>
#include <string>

#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

// How workers have done in recent rounds. A record follows its worker to any address, and outlasts
// the worker's absence from DNS.
class Conduct {
 public:
  void Record(double now, const Identity& worker, Outcome outcome);

  // The share of recent rounds that ended without it.
  double Lateness(double now, const Identity& worker) const;

  // How much longer it is left out for a wrong reply, or 0.
  double BenchedFor(double now, const Identity& worker) const;

 private:
  struct Misses {
    double share = 0;
    double at = 0;

    double At(double now) const;
  };

  // Both by identity key.
  std::map<std::string, Misses> misses_;
  std::map<std::string, double> benched_until_;
  double swept_at_ = 0;
};

}  // namespace sdmm
