#include "client/cli/runner.h"

#include "common/base/check.h"
#include "common/base/clock.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "coordinator/dispatch/tended_hold.h"
#include "coordinator/planning/hold_planner.h"
#include "coordinator/pool/live_pool.h"
#include "sdmm/client.h"
#include "server/worker_service.h"

namespace sdmm {
namespace {

class RemoteRunner final : public Runner {
 public:
  RemoteRunner(Client client, v1::JobOptions job)
      : client_(std::move(client)), job_(std::move(job)) {}

  absl::StatusOr<Matrix> Multiply(MatrixSource a, MatrixSource b, MatrixSink* sink,
                                  const JobControl& control, v1::JobReport& report) override {
    SDMM_CHECK(a.loaded() != nullptr && b.loaded() != nullptr && sink == nullptr);
    return Unpack(client_.Multiply(*a.loaded(), *b.loaded(), job_, OptionsFor(control)), report);
  }

  absl::StatusOr<Matrix> Gram(MatrixSource x, const JobControl& control,
                              v1::JobReport& report) override {
    SDMM_CHECK(x.loaded() != nullptr);
    return Unpack(client_.Gram(*x.loaded(), job_, OptionsFor(control)), report);
  }

  absl::StatusOr<Multiplier> Hold(const Matrix& a, const JobControl& control,
                                  v1::JobReport& report) override {
    SDMM_ASSIGN_OR_RETURN(const HeldMatrix held, client_.Hold(a, job_, OptionsFor(control)));
    report = held.report();
    return [held](const Matrix& b, const JobControl& own_control, v1::JobReport& own_report) {
      return Unpack(held.Multiply(b, OptionsFor(own_control)), own_report);
    };
  }

 private:
  static CallOptions OptionsFor(const JobControl& control) {
    return {.timeout = absl::Seconds(control.timeout),
            .on_progress = [&control](const v1::Progress& progress) {
              return control.on_progress(progress.fraction());
            }};
  }

  static absl::StatusOr<Matrix> Unpack(absl::StatusOr<Product> product, v1::JobReport& report) {
    SDMM_RETURN_IF_ERROR(product.status());
    report = std::move(product->report);
    return std::move(product->matrix);
  }

  const Client client_;
  const v1::JobOptions job_;
};

struct OwnPool {
  std::vector<std::unique_ptr<RpcServer>> local_workers;
  std::unique_ptr<WorkerPool> pool;  // Declared last: it hangs up before the workers stop.
};

class OwnRunner final : public Runner {
 public:
  OwnRunner(OwnPool own, PlanRequest request, const JobSettings& settings)
      : own_(std::move(own)), request_(std::move(request)), settings_(settings) {}

  absl::StatusOr<Matrix> Multiply(MatrixSource a, MatrixSource b, MatrixSink* sink,
                                  const JobControl& control, v1::JobReport& report) override {
    SDMM_ASSIGN_OR_RETURN(*report.mutable_job_id(), RandomId());
    return RunJob(*own_.pool, settings_, a, b, request_, AwaitWorkers(control), report, sink);
  }

  absl::StatusOr<Matrix> Gram(MatrixSource x, const JobControl& control,
                              v1::JobReport& report) override {
    SDMM_ASSIGN_OR_RETURN(*report.mutable_job_id(), RandomId());
    return RunGramJob(*own_.pool, settings_, x, request_, AwaitWorkers(control), report);
  }

  absl::StatusOr<Multiplier> Hold(const Matrix& a, const JobControl& control,
                                  v1::JobReport& report) override {
    SDMM_ASSIGN_OR_RETURN(*report.mutable_job_id(), RandomId());
    SDMM_ASSIGN_OR_RETURN(std::unique_ptr<sdmm::Hold> hold,
                          sdmm::Hold::Create(
                              *own_.pool, settings_, a, request_, AwaitWorkers(control),
                              [](uint64_t) { return absl::OkStatus(); }, report));
    return [tended = std::make_shared<TendedHold>(std::move(hold))](
               const Matrix& b, const JobControl& own_control,
               v1::JobReport& own_report) -> absl::StatusOr<Matrix> {
      SDMM_ASSIGN_OR_RETURN(*own_report.mutable_job_id(), RandomId());
      return tended->Multiply(b, /*transposed=*/false, own_control, own_report);
    };
  }

 private:
  // Returns the control with what is left of its timeout.
  JobControl AwaitWorkers(JobControl control) const {
    const double start = SteadySeconds();
    own_.pool->Refresh(own_.local_workers.empty() ? request_.most_stragglers : 0,
                       std::min(control.timeout, settings_.worker_timeout));
    control.timeout -= SteadySeconds() - start;
    return control;
  }

  const OwnPool own_;
  const PlanRequest request_;
  const JobSettings settings_;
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

absl::StatusOr<std::unique_ptr<Runner>> MakeRunner(const RunnerOptions& options,
                                                   const v1::JobOptions& job, bool to_hold) {
  if (int{!options.coordinator.empty()} + int{!options.workers.empty()} + int{options.local > 0} >
      1) {
    return InvalidArgument("give only one of --coordinator, --workers and --local");
  }
  if (options.threads > 0 && !options.is_local())
    return InvalidArgument("--threads is for local workers. Give it to each sdmm-worker.");
  if (!options.coordinator.empty() && options.settings != JobSettings()) {
    return InvalidArgument(
        "--memory-budget, --worker-timeout and --coding-threads are the coordinator's. Give them "
        "to sdmm-coordinator.");
  }
  SDMM_ASSIGN_OR_RETURN(const PlanRequest request, ParseJobOptions(job));
  if (to_hold) {
    SDMM_RETURN_IF_ERROR(CheckHoldRequest(request));
  }
  if (!options.coordinator.empty()) {
    SDMM_ASSIGN_OR_RETURN(
        Client client,
        Client::Create(options.coordinator, {options.security.tls_dir, options.security.insecure}));
    return std::make_unique<RemoteRunner>(std::move(client), job);
  }

  OwnPool own;
  std::vector<std::string> workers = options.workers;
  if (options.is_local()) {
    if (!options.security.tls_dir.empty())
      return InvalidArgument(
          "--tls-dir goes with --coordinator or --workers; local workers use plaintext on "
          "loopback");
    SDMM_ASSIGN_OR_RETURN(
        workers, StartLocalWorkers(options, to_hold ? JobAsLargeAsHold(request) : request, own));
  }
  SDMM_ASSIGN_OR_RETURN(const Security security, Security::Create(options.security));
  SDMM_ASSIGN_OR_RETURN(own.pool, StartLivePool(workers, security));
  return std::make_unique<OwnRunner>(std::move(own), request, options.settings);
}

}  // namespace sdmm
