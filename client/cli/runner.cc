#include "client/cli/runner.h"

#include "common/base/clock.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "coordinator/planning/planner.h"
#include "coordinator/pool/live_pool.h"
#include "sdmm/client.h"
#include "server/worker_service.h"

namespace sdmm {
namespace {

absl::StatusOr<Runner> RemoteRunner(const RunnerOptions& options, const v1::JobOptions& job) {
  SDMM_ASSIGN_OR_RETURN(
      const Client client,
      Client::Create(options.coordinator, {options.security.tls_dir, options.security.insecure}));
  return [client, job](const Matrix& a, const Matrix& b, const JobControl& control,
                       v1::JobReport& report) -> absl::StatusOr<Matrix> {
    const CallOptions call{.timeout = absl::Seconds(control.timeout),
                           .on_progress = [&](const v1::Progress& progress) {
                             return control.on_progress(progress.fraction());
                           }};
    SDMM_ASSIGN_OR_RETURN(Product product, client.Multiply(a, b, job, call));
    report = std::move(product.report);
    return std::move(product.matrix);
  };
}

struct OwnPool {
  std::vector<std::unique_ptr<RpcServer>> local_workers;
  std::unique_ptr<WorkerPool> pool;  // Declared last: it hangs up before the workers stop.
};

absl::StatusOr<std::vector<std::string>> StartLocalWorkers(const RunnerOptions& options,
                                                           const PlanRequest& request,
                                                           OwnPool& own) {
  int count = options.local;
  if (count == 0) {
    SDMM_ASSIGN_OR_RETURN(count, FewestWorkers(request));
  }
  if (count > kMostLocalWorkers) {
    return InvalidArgument("this takes ", count, " workers, and at most ", kMostLocalWorkers,
                           " can be local. Use --workers or --coordinator.");
  }
  const WorkerOptions each{
      .threads = options.threads > 0 ? options.threads : std::max(1, AvailableCpus() / count),
      .memory_limit = std::max(kLeastWorkerMemory, AvailableMemory() / 2 / count)};
  std::vector<std::string> addresses;
  for (int i = 0; i < count; ++i) {
    SDMM_ASSIGN_OR_RETURN(auto worker, StartWorker("127.0.0.1:0", Security(), each));
    addresses.push_back(worker->address());
    own.local_workers.push_back(std::move(worker));
  }
  return addresses;
}

}  // namespace

absl::StatusOr<Runner> MakeRunner(const RunnerOptions& options, const v1::JobOptions& job) {
  if (int{!options.coordinator.empty()} + int{!options.workers.empty()} + int{options.local > 0} >
      1) {
    return InvalidArgument("give only one of --coordinator, --workers and --local");
  }
  if (options.threads > 0 && !options.is_local())
    return InvalidArgument("--threads is for local workers. Give it to each sdmm-worker.");
  if (!options.coordinator.empty() && options.settings != JobSettings()) {
    return InvalidArgument(
        "--memory-budget and --worker-timeout are the coordinator's. Give them to "
        "sdmm-coordinator.");
  }
  SDMM_ASSIGN_OR_RETURN(const PlanRequest request, ParseJobOptions(job));
  if (!options.coordinator.empty()) return RemoteRunner(options, job);

  auto own = std::make_shared<OwnPool>();
  std::vector<std::string> workers = options.workers;
  if (options.is_local()) {
    if (!options.security.tls_dir.empty())
      return InvalidArgument(
          "--tls-dir goes with --coordinator or --workers; local workers use plaintext on "
          "loopback");
    SDMM_ASSIGN_OR_RETURN(workers, StartLocalWorkers(options, request, *own));
  }
  SDMM_ASSIGN_OR_RETURN(const Security security, Security::Create(options.security));
  SDMM_ASSIGN_OR_RETURN(own->pool, StartLivePool(workers, security));
  const int tolerated = options.is_local() ? 0 : request.most_stragglers;
  return [own, request, tolerated, settings = options.settings](
             const Matrix& a, const Matrix& b, JobControl control,
             v1::JobReport& report) -> absl::StatusOr<Matrix> {
    const double start = SteadySeconds();
    own->pool->Refresh(tolerated, std::min(control.timeout, settings.worker_timeout));
    control.timeout -= SteadySeconds() - start;
    SDMM_ASSIGN_OR_RETURN(*report.mutable_job_id(), RandomId());
    return RunJob(*own->pool, settings, a, b, request, control, report);
  };
}

}  // namespace sdmm
