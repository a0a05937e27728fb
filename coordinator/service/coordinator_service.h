#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/rpc/server.h"
#include "coordinator/service/coordinator.h"

namespace sdmm {

// Serves a new Coordinator over gRPC, and its metrics too unless `metrics_listen` is empty.
absl::StatusOr<std::unique_ptr<RpcServer>> StartCoordinator(const std::string& listen,
                                                            const std::string& metrics_listen,
                                                            const Security& security,
                                                            const Security& pool_security,
                                                            const std::vector<std::string>& workers,
                                                            const CoordinatorOptions& options);

}  // namespace sdmm
