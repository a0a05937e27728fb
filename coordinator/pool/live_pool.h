#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/rpc/security.h"
#include "coordinator/dispatch/worker_pool.h"

namespace sdmm {

// A pool of gRPC workers, each given as HOST:PORT or DOMAIN=HOST:PORT. A name with many records is
// many workers. A thread keeps resolving the names and probing the workers, so none need be up yet.
absl::StatusOr<std::unique_ptr<WorkerPool>> StartLivePool(const std::vector<std::string>& workers,
                                                          const Security& security);

}  // namespace sdmm
