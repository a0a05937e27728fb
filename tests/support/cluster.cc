#include "tests/support/cluster.h"

#include "absl/strings/str_join.h"
#include "common/base/status.h"

namespace sdmm {

absl::Status Cluster::AddWorkers(int count, const Arguments& faults) {
  Arguments flags = faults;
  // On a busy machine they would measure unlike speeds, and a plan would leave some of them out.
  flags.insert(flags.end(), {"--threads", "1", "--rate", "5000"});
  for (int i = 0; i < count; ++i) {
    SDMM_ASSIGN_OR_RETURN(
        auto worker,
        ServerProcess::Start(faults.empty() ? "sdmm-worker" : "sdmm-rogue-worker", flags));
    workers_.push_back(std::move(worker));
  }
  return absl::OkStatus();
}

std::vector<std::string> Cluster::addresses() const {
  std::vector<std::string> all;
  all.reserve(workers_.size());
  for (const auto& worker : workers_) all.push_back(worker->address());
  return all;
}

absl::StatusOr<Client> Cluster::Connect(Arguments flags) {
  flags.insert(flags.end(), {"--workers", absl::StrJoin(addresses(), ",")});
  SDMM_ASSIGN_OR_RETURN(coordinator_, ServerProcess::Start("sdmm-coordinator", std::move(flags)));
  return Client::Create(coordinator_->address());
}

}  // namespace sdmm
