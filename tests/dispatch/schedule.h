#pragma once

#include <string>
#include <vector>

#include "coordinator/dispatch/job.h"
#include "tests/dispatch/simulated_pool.h"

namespace sdmm {

// A job, a pool, and what goes wrong when.
struct Schedule : World {
  Matrix a;
  Matrix b;
  v1::JobOptions options;
  JobSettings settings;

  static Schedule Random(uint64_t seed);

  // The machines that nothing befalls, as the planner would see them.
  std::vector<WorkerInfo> SoundWorkers() const;
};

}  // namespace sdmm
