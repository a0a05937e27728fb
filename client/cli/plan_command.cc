#include <iostream>
#include <memory>

#include "absl/strings/str_format.h"
#include "client/cli/commands.h"
#include "client/cli/job_flags.h"
#include "client/cli/presentation.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/kernels/kernel_rate.h"
#include "coordinator/dispatch/job.h"
#include "coordinator/dispatch/job_report.h"

namespace sdmm {
namespace {

struct PlanCommandOptions {
  int pool = 0;
  int domains = 0;
  int threads = 1;
  ProductShape shape;
  uint64_t memory_budget = JobSettings().memory_budget;
  uint64_t worker_memory = 16 * kGiB;
  bool json = false;
  v1::JobOptions job;
};

// Workers as fast as this machine.
std::vector<WorkerInfo> ImaginedPool(const PlanCommandOptions& options) {
  std::vector<WorkerInfo> workers;
  workers.reserve(options.pool);
  for (int i = 0; i < options.pool; ++i) {
    workers.push_back({.domain = options.domains > 0 ? absl::StrCat(i % options.domains) : "",
                       .identity = {absl::StrCat(i)},
                       .threads = options.threads,
                       .rate = KernelRate(),
                       .memory_limit = options.worker_memory});
  }
  return workers;
}

// With no data to go by, integers fit one prime unless --fields says otherwise.
absl::StatusOr<PlanRequest> RequestWithoutData(const PlanCommandOptions& options) {
  SDMM_ASSIGN_OR_RETURN(PlanRequest request, ParseJobOptions(options.job));
  const auto [rows, inner, cols] = request.shape = options.shape;
  for (const auto& [height, width] :
       {std::pair(rows, inner), std::pair(inner, cols), std::pair(rows, cols)}) {
    SDMM_RETURN_IF_ERROR(Matrix::BytesFor(ElementType::kInt8, height, width).status());
  }
  // Empty matrices have the inner dimension, which is all that fixed options depend on.
  const ElementType type =
      request.numbers.precision > 0 ? ElementType::kFloat64 : ElementType::kInt64;
  SDMM_ASSIGN_OR_RETURN(const Matrix a, Matrix::Create(type, 0, inner));
  SDMM_ASSIGN_OR_RETURN(const Matrix b, Matrix::Create(type, inner, 0));
  SDMM_ASSIGN_OR_RETURN(const auto codec, Codec::Create(a, b, request.numbers));
  request.primes = codec->fields().count;
  request.direct_modulus = codec->direct_modulus();
  request.memory_budget = options.memory_budget;
  if (request.bandwidth == 0) request.bandwidth = kLoopbackBandwidth;
  return request;
}

v1::PlanReport ReportOf(const Candidate& candidate, int collusion) {
  v1::PlanReport report;
  ReportScheme(candidate, report);
  report.set_collusion(collusion);
  report.set_workers(candidate.shares);
  report.set_privacy(PrivacyName(candidate.privacy));
  ReportPrediction(candidate.cost, *report.mutable_predicted());
  report.set_local_is_cheaper(candidate.cost.local_seconds <
                              candidate.cost.coordinator_cpu_seconds);
  return report;
}

std::vector<std::string> PlanRow(const char* rank, const v1::PlanReport& plan) {
  const v1::Prediction& cost = plan.predicted();
  return {rank,
          DescribeScheme(plan),
          absl::StrCat(plan.masks()),
          absl::StrCat(plan.threshold(), "+", plan.stragglers()),
          plan.privacy(),
          FormatSeconds(cost.seconds()),
          FormatSeconds(cost.coding_seconds()),
          FormatSeconds(cost.transfer_seconds()),
          FormatSeconds(cost.worker_seconds()),
          FormatBytes(static_cast<double>(cost.bytes_sent())),
          FormatBytes(static_cast<double>(cost.bytes_received()))};
}

std::string DescribePlan(const v1::PlanReport& plan, const PlanRequest& request, int threads) {
  std::vector<std::vector<std::string>> rows = {
      {"", "scheme", "T", "workers", "privacy", "time", "coding", "transfer", "worker", "sent",
       "received"},
      PlanRow("choice", plan)};
  for (const v1::PlanReport& other : plan.runners_up()) rows.push_back(PlanRow("runner-up", other));
  const v1::Prediction& cost = plan.predicted();
  return absl::StrFormat(
      "%s\nAssuming %s in %s, a link of %s/s, and workers with %s of %.1f billion multiply-adds a "
      "second.\n"
      "The coordinator would spend %s of CPU time, against %s for the product itself.\n%s",
      AlignColumns(rows), Plural(plan.primes_size(), "prime"), Plural(cost.rounds(), "round"),
      FormatBytes(request.bandwidth), Plural(threads, "thread"), KernelRate() / 1e9,
      FormatSeconds(cost.coordinator_cpu_seconds()), FormatSeconds(cost.local_seconds()),
      plan.local_is_cheaper() ? "Multiplying locally would be cheaper at this size.\n" : "");
}

absl::Status RunPlan(const PlanCommandOptions& options) {
  constexpr size_t kRunnersUp = 5;
  SDMM_ASSIGN_OR_RETURN(const PlanRequest request, RequestWithoutData(options));
  SDMM_ASSIGN_OR_RETURN(const Plan plan, MakePlan(request, ImaginedPool(options), kRunnersUp));
  v1::PlanReport report = ReportOf(plan, request.collusion);
  for (const auto& code : plan.codes) report.add_primes(code->modulus().value());
  for (const Candidate& other : plan.runners_up)
    *report.add_runners_up() = ReportOf(other, request.collusion);
  std::cout << (options.json ? ToJson(report) : DescribePlan(report, request, options.threads));
  return absl::OkStatus();
}

}  // namespace

Action DefinePlan(Flags& flags) {
  auto options = std::make_shared<PlanCommandOptions>();
  flags.Integer("--pool", "Workers in the pool", 1, kMaxPoolSize, options->pool);
  flags.Required();
  flags.Custom("--shape", "MxNxP", "A is MxN and B is NxP", [options](const std::string& value) {
    const auto sizes = ParseSizes(value, 3, kMaxDimension);
    if (!sizes)
      return InvalidArgument("expected MxNxP, such as 4096x4096x4096, each from 1 to ",
                             kMaxDimension, ", not \"", value, "\"");
    options->shape = {(*sizes)[0], (*sizes)[1], (*sizes)[2]};
    return absl::OkStatus();
  });
  flags.Required();
  flags.Integer("--domains",
                "Trust domains that share the pool evenly (default: one for each worker)", 1,
                kMaxPoolSize, options->domains);
  flags.Integer("--threads", "Threads on each worker (default 1)", 1, kMaxThreads,
                options->threads);
  flags.Bytes("--worker-memory", "Each worker's memory limit (default 16GiB)", kLeastWorkerMemory,
              options->worker_memory);
  flags.Bytes("--memory-budget", "The coordinator's, as for multiply", kLeastMemoryBudget,
              options->memory_budget);
  flags.Switch("--json", "Print the plan as JSON", options->json);
  AddJobFlags(flags, options->job);
  return [options] { return RunPlan(*options); };
}

}  // namespace sdmm
