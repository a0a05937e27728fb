#pragma once

// A connection to a worker, and what the worker says of itself over it.

#include <memory>
#include <string>

#include "common/rpc/channel.h"
#include "coordinator/planning/worker_info.h"
#include "sdmm/v1/worker.grpc.pb.h"

namespace sdmm {

// Each call holds a copy, so the connection lasts as long as its calls do.
using WorkerLink = std::shared_ptr<grpc::Channel>;

absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenWorkerChannel(const Security& security,
                                                                 const HostPort& address,
                                                                 const std::string& server_name);

Identity IdentityOf(const std::string& address, const std::string& instance_id,
                    const Certificate& certificate);

// The one validator for a worker's description. An error is a phrase that follows the address.
absl::StatusOr<WorkerInfo> ReadDescription(const std::string& address,
                                           const v1::DescribeResponse& description,
                                           const Certificate& certificate);

}  // namespace sdmm
