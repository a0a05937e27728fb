#include "coordinator/pool/worker_link.h"

#include <algorithm>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {

absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenWorkerChannel(const Security& security,
                                                                 const HostPort& address,
                                                                 const std::string& server_name) {
  return OpenChannel(security, address, server_name,
                     {.ping_ms = kWorkerKeepaliveTimeoutMs, .connect_ms = kWorkerConnectTimeoutMs});
}

Identity IdentityOf(const std::string& address, const std::string& instance_id,
                    const Certificate& certificate) {
  return {address, Printable(instance_id, 64), certificate.fingerprint, certificate.name};
}

absl::StatusOr<WorkerInfo> ReadDescription(const std::string& address,
                                           const v1::DescribeResponse& description,
                                           const Certificate& certificate) {
  // gRPC passes off a reply that it could not parse as an empty one.
  if (description.instance_id().empty()) return InvalidArgument("sent a malformed description");
  // Bounded, so that a false claim can make a plan slow but never impossible.
  const uint64_t hold_limit = std::min(description.hold_limit(), kMaxMatrixBytes);
  const uint64_t held_bytes = std::min(description.held_bytes(), hold_limit);
  const uint64_t least_memory = held_bytes > 0 ? kLeastWorkerMemory / 4 : kLeastWorkerMemory;
  const auto holds = static_cast<int>(std::min<uint32_t>(description.holds(), kMaxPoolSize));
  return WorkerInfo{
      .identity = IdentityOf(address, description.instance_id(), certificate),
      .load = holds,
      .kernel = Printable(description.kernel(), 20),
      .threads = static_cast<int>(std::clamp<uint32_t>(description.threads(), 1, kMaxThreads)),
      .rate = description.rate() > 1e8 ? std::min(description.rate(), 1e13) : 1e8,
      .memory_limit =
          std::clamp<uint64_t>(description.memory_limit(), least_memory, kMaxMatrixBytes),
      .hold_limit = hold_limit,
      .held_bytes = held_bytes,
      .holds = holds,
      .serves_gram = description.serves_gram()};
}

}  // namespace sdmm
