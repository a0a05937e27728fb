#include "coordinator/dispatch/job_crew.h"

#include <algorithm>
#include <utility>

namespace sdmm {

JobCrew::JobCrew(WorkerPool& pool, Transport& transport, const CallTerms& terms,
                 Candidates candidates, const Modulus& modulus, const ShareShape& shape,
                 ResidueMatrix check_vectors)
    : transport_(transport),
      calls_(pool, transport, CallKind::kProduct, terms),
      candidates_(std::move(candidates)),
      reserves_(candidates_()),
      modulus_(modulus),
      shape_(shape),
      check_vectors_(std::move(check_vectors)) {}

std::optional<Crew::Engagement> JobCrew::Engage(int share, const Workload& workload) {
  for (auto worker = reserves_.begin(); worker != reserves_.end(); ++worker) {
    const std::optional<CallId> call = calls_.Open(*worker, share);
    if (!call) continue;
    calls_.Watch(*call, workload);
    called_.Add(worker->identity);
    Engagement engagement{*call, std::move(*worker)};
    engagement.checks.push_back(
        std::make_unique<ProductCheck>(modulus_, shape_, check_vectors_.view()));
    reserves_.erase(worker);
    return engagement;
  }
  return std::nullopt;
}

void JobCrew::Reconsider() {
  reserves_ = candidates_();
  std::erase_if(reserves_,
                [&](const WorkerInfo& worker) { return called_.Contains(worker.identity); });
}

}  // namespace sdmm
