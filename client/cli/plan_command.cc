#include <bit>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "client/cli/commands.h"
#include "client/cli/home_product.h"
#include "client/cli/job_flags.h"
#include "client/cli/presentation.h"
#include "common/base/limits.h"
#include "common/base/machine.h"
#include "common/base/status.h"
#include "common/kernels/kernel_rate.h"
#include "coordinator/dispatch/job.h"
#include "coordinator/dispatch/job_report.h"
#include "coordinator/numbers/prime_width.h"

namespace sdmm {
namespace {

struct PlanCommandOptions {
  int pool = 0;
  int domains = 0;
  int threads = 1;
  ProductShape shape;
  std::optional<ElementType> type;
  bool booleans = false;
  uint64_t memory_budget = JobSettings().memory_budget;
  uint64_t worker_memory = 16 * kGiB;
  bool json = false;
  v1::JobOptions job;

  Outline OutlineWith(ElementType both) const {
    return {both, both, shape.rows, shape.inner, shape.cols};
  }
};

// Booleans travel as uint8.
absl::StatusOr<ElementType> ParseElementType(const std::string& name) {
  if (name == "bool") return ElementType::kUint8;
  std::string names = "bool";
  for (int value = 1; value <= static_cast<int>(ElementType::kFloat64); ++value) {
    const auto type = static_cast<ElementType>(value);
    if (name == ElementTypeName(type)) return type;
    absl::StrAppend(&names, ", ", ElementTypeName(type));
  }
  return InvalidArgument("expected one of ", names, ", not \"", name, "\"");
}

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

// With no type to go by, integers fit one prime unless --fields says otherwise.
absl::StatusOr<PlanRequest> RequestWithoutData(const PlanCommandOptions& options) {
  SDMM_ASSIGN_OR_RETURN(PlanRequest request, ParseJobOptions(options.job));
  const auto [rows, inner, cols] = request.shape = options.shape;
  for (const auto& [height, width] :
       {std::pair(rows, inner), std::pair(inner, cols), std::pair(rows, cols)}) {
    SDMM_RETURN_IF_ERROR(Matrix::BytesFor(ElementType::kInt8, height, width).status());
  }
  // Empty matrices have the inner dimension, which is all that fixed options depend on.
  const ElementType type = options.type.value_or(
      request.numbers.precision > 0 ? ElementType::kFloat64 : ElementType::kInt64);
  SDMM_ASSIGN_OR_RETURN(const Matrix a, Matrix::Create(type, 0, inner));
  SDMM_ASSIGN_OR_RETURN(const Matrix b, Matrix::Create(type, inner, 0));
  SDMM_ASSIGN_OR_RETURN(const auto codec, Codec::Create(a, b, request.numbers));
  const Fields fields = options.type && !request.numbers.fix_primes()
                            ? UsualFields(options.OutlineWith(type), request.numbers.modulus)
                            : codec->fields();
  request.primes = fields.count;
  request.prime_bits = fields.bits;
  request.direct_modulus = codec->direct_modulus();
  request.memory_budget = options.memory_budget;
  request.numbers.threads = JobSettings().coding_threads;
  if (request.bandwidth == 0) request.bandwidth = kLoopbackBandwidth;
  return request;
}

std::optional<HomeProduct> BlasFor(const PlanCommandOptions& options) {
  return options.type ? BlasAtHome(options.OutlineWith(*options.type), options.booleans)
                      : std::nullopt;
}

// At home the product has every CPU.
double ElapsedAtHome(const v1::Prediction& cost) { return cost.local_seconds() / AvailableCpus(); }

bool TakesLessCpuAtHome(const v1::Prediction& cost) {
  return cost.local_seconds() < cost.coordinator_cpu_seconds();
}

v1::PlanReport ReportOf(const Candidate& candidate, int collusion,
                        const PlanCommandOptions& options) {
  v1::PlanReport report;
  ReportScheme(candidate, report);
  report.set_collusion(collusion);
  report.set_workers(candidate.shares);
  report.set_privacy(PrivacyName(candidate.privacy));
  v1::Prediction& cost = *report.mutable_predicted();
  ReportPrediction(candidate.cost, cost);
  if (const std::optional<HomeProduct> blas = BlasFor(options))
    cost.set_local_seconds(blas->cpu_seconds);
  report.set_local_is_cheaper(TakesLessCpuAtHome(cost) ||
                              (options.type && ElapsedAtHome(cost) < cost.seconds()));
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

std::string CompareWithHome(const v1::PlanReport& plan, const PlanCommandOptions& options) {
  const v1::Prediction& cost = plan.predicted();
  const std::optional<HomeProduct> blas = BlasFor(options);
  std::string text = absl::StrFormat(
      "The coordinator would spend %s of CPU time, against %s for %s.\n",
      FormatSeconds(cost.coordinator_cpu_seconds()), FormatSeconds(cost.local_seconds()),
      blas ? absl::StrCat(blas->routine, " at home") : "the exact product at home");
  if (options.type) {
    absl::StrAppendFormat(&text,
                          "The job would take %s with its transfers, against %s on %s here.\n",
                          FormatSeconds(cost.seconds()), FormatSeconds(ElapsedAtHome(cost)),
                          Plural(AvailableCpus(), "CPU"));
  } else {
    text += "Give --type to predict the primes, and to compare with a floating-point product.\n";
  }
  if (!plan.local_is_cheaper()) return text;
  return absl::StrCat(text, "Multiplying locally would be ",
                      TakesLessCpuAtHome(cost) ? "cheaper" : "quicker", " at this size.\n");
}

std::string DescribePlan(const v1::PlanReport& plan, const PlanRequest& request,
                         const PlanCommandOptions& options) {
  std::vector<std::vector<std::string>> rows = {
      {"", "scheme", "T", "workers", "privacy", "time", "coding", "transfer", "worker", "sent",
       "received"},
      PlanRow("choice", plan)};
  for (const v1::PlanReport& other : plan.runners_up()) rows.push_back(PlanRow("runner-up", other));
  return absl::StrFormat(
      "%s\nAssuming %s of %d bits in %s, a link of %s/s, and workers with %s of %.1f billion "
      "multiply-adds a second.\n%s",
      AlignColumns(rows), Plural(plan.primes_size(), "prime"), std::bit_width(plan.primes(0)),
      Plural(plan.predicted().rounds(), "round"), FormatBytes(request.bandwidth),
      Plural(options.threads, "thread"), KernelRate() / 1e9, CompareWithHome(plan, options));
}

absl::Status RunPlan(const PlanCommandOptions& options) {
  constexpr size_t kRunnersUp = 5;
  SDMM_ASSIGN_OR_RETURN(const PlanRequest request, RequestWithoutData(options));
  SDMM_ASSIGN_OR_RETURN(const Plan plan, MakePlan(request, ImaginedPool(options), kRunnersUp));
  v1::PlanReport report = ReportOf(plan, request.collusion, options);
  for (const auto& code : plan.codes) report.add_primes(code->modulus().value());
  for (const Candidate& other : plan.runners_up)
    *report.add_runners_up() = ReportOf(other, request.collusion, options);
  if (options.type && !IsReal(*options.type) && !request.direct_modulus) {
    const int needed =
        UsualFields(options.OutlineWith(*options.type), request.numbers.modulus).count;
    if (needed > request.primes) {
      std::cerr << "note: integers that fill this type need " << needed
                << " primes, so a job with fewer is refused unless its entries are smaller\n";
    }
  }
  std::cout << (options.json ? ToJson(report) : DescribePlan(report, request, options));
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
  flags.Custom("--type", "TYPE", "The element type of A and B, by NumPy's name, such as float32",
               [options](const std::string& value) -> absl::Status {
                 SDMM_ASSIGN_OR_RETURN(options->type, ParseElementType(value));
                 options->booleans = value == "bool";
                 return absl::OkStatus();
               });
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
