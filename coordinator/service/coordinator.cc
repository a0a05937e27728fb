#include "coordinator/service/coordinator.h"

#include "absl/strings/ascii.h"
#include "common/base/clock.h"
#include "common/base/guard.h"
#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "common/matrix/shapes.h"
#include "common/program/log.h"
#include "common/wire/gram_options.h"
#include "common/wire/matrix_chunks.h"
#include "coordinator/planning/request.h"
#include "coordinator/service/hold_call.h"
#include "coordinator/service/replies.h"
#include "coordinator/service/small_matrix.h"

namespace sdmm {
namespace {

// `request` is the first message, less its header.
absl::StatusOr<std::pair<Matrix, Matrix>> ReceiveInputs(JobStream& stream,
                                                        const v1::JobHeader& header,
                                                        v1::MultiplyRequest request) {
  SDMM_ASSIGN_OR_RETURN(MatrixReceiver a, MatrixReceiver::Create(header.a()));
  SDMM_ASSIGN_OR_RETURN(MatrixReceiver b, MatrixReceiver::Create(header.b()));
  for (bool more = request.has_a() || request.has_b() || stream.Read(request); more;
       more = stream.Read(request)) {
    if (request.has_a()) {
      SDMM_RETURN_IF_ERROR(WithContext("A", a.Add(request.a())));
    }
    if (request.has_header() || (request.has_b() ? !a.complete() : !request.has_a())) {
      return InvalidArgument(
          "a message is empty or out of order: after the header come A's chunks, then B's");
    }
    if (request.has_b()) {
      SDMM_RETURN_IF_ERROR(WithContext("B", b.Add(request.b())));
    }
  }
  if ((!a.complete() || !b.complete()) && stream.Cancelled())
    return absl::CancelledError("the client left during the upload");
  absl::StatusOr<Matrix> whole_a = std::move(a).Finish();
  absl::StatusOr<Matrix> whole_b = std::move(b).Finish();
  SDMM_RETURN_IF_ERROR(WithContext("A", whole_a.status()));
  SDMM_RETURN_IF_ERROR(WithContext("B", whole_b.status()));
  return std::pair(*std::move(whole_a), *std::move(whole_b));
}

// Holds always leave room for one job's budget, and a quarter of the rest for its matrices.
uint64_t HoldLimit(const CoordinatorOptions& options) {
  return (options.memory_limit - std::min(options.memory_limit, options.job.memory_budget)) / 4 * 3;
}

}  // namespace

Coordinator::Coordinator(std::unique_ptr<WorkerPool> pool, const CoordinatorOptions& options)
    : pool_(std::move(pool)),
      options_(options),
      admission_({.running = options.max_jobs,
                  .waiting = options.max_queued,
                  .bytes = options.memory_limit,
                  .holds = options.max_holds,
                  .held_bytes = HoldLimit(options)}),
      metrics_([this] { return GetStatus(); }) {}

absl::Status Coordinator::Account(JobKind kind, v1::JobReport& report,
                                  const std::function<absl::Status()>& job) {
  SDMM_ASSIGN_OR_RETURN(*report.mutable_job_id(), RandomId());
  const absl::Status status = GuardResources(job);
  const std::string code = absl::AsciiStrToLower(absl::StatusCodeToString(status.code()));
  metrics_.CountJob(kind, code, report);
  for (const v1::WorkerReport& worker : report.workers()) {
    if (worker.outcome() != "failed" && worker.outcome() != "wrong") continue;
    // A worker that stays down would otherwise get a line for each of thousands of products.
    if (kind == JobKind::kHeldProduct && status.ok() && worker.outcome() == "failed") continue;
    Log(LogLevel::kWarning, "worker fault",
        {{"job_id", report.job_id()},
         {"address", worker.address()},
         {"outcome", worker.outcome()},
         {"detail", worker.detail()}});
  }
  // A complaint about the input is for the client alone, since it may describe the data.
  const bool about_input = absl::IsInvalidArgument(status) || absl::IsOutOfRange(status);
  const bool is_product = kind == JobKind::kHeldProduct;
  const LogLevel routine = is_product ? LogLevel::kDebug : LogLevel::kInfo;
  Log(status.ok() ? routine : LogLevel::kWarning, is_product ? "held product ended" : "job ended",
      {{"job_id", report.job_id()},
       {"status", code},
       {"scheme", report.label()},
       {"privacy", report.privacy()},
       {"rounds", absl::StrCat(report.rounds())},
       {"seconds", absl::StrCat(report.seconds())},
       {"error", about_input ? "" : std::string(status.message())}});
  return status;
}

absl::StatusOr<PlanRequest> Coordinator::RequestFor(const v1::JobOptions& options) const {
  SDMM_ASSIGN_OR_RETURN(PlanRequest request, ParseJobOptions(options));
  if (request.bandwidth == 0) request.bandwidth = options_.bandwidth;
  return request;
}

absl::StatusOr<uint64_t> Coordinator::BytesBesideA(const v1::MatrixHeader& a,
                                                   const v1::MatrixHeader& b) {
  const absl::StatusOr<size_t> input = AnnouncedBytes(b);
  SDMM_RETURN_IF_ERROR(WithContext("B", input.status()));
  SDMM_RETURN_IF_ERROR(CheckShapesMatch(a.rows(), a.cols(), b.rows(), b.cols()));
  const absl::StatusOr<size_t> output = Matrix::BytesFor(ElementType::kInt64, a.rows(), b.cols());
  SDMM_RETURN_IF_ERROR(WithContext("the product", output.status()));
  return *input + *output +
         Codec::BookkeepingBytes(static_cast<ElementType>(a.type()),
                                 static_cast<ElementType>(b.type()), a.rows(), a.cols(), b.cols());
}

absl::StatusOr<uint64_t> Coordinator::BytesOfProduct(const v1::JobHeader& header) {
  const absl::StatusOr<size_t> a_bytes = AnnouncedBytes(header.a());
  SDMM_RETURN_IF_ERROR(WithContext("A", a_bytes.status()));
  SDMM_ASSIGN_OR_RETURN(const uint64_t product_bytes, BytesBesideA(header.a(), header.b()));
  return *a_bytes + product_bytes;
}

// X is the right factor, and the left one takes no memory.
absl::StatusOr<uint64_t> Coordinator::BytesOfGram(const v1::JobHeader& header) {
  if (header.has_b()) return InvalidArgument("a Gram product has no B. Send X as A.");
  SDMM_RETURN_IF_ERROR(CheckNoPublicFactor(header.options().public_factor()));
  const v1::MatrixHeader& x = header.a();
  SDMM_RETURN_IF_ERROR(WithContext("X", AnnouncedBytes(x).status()));
  v1::MatrixHeader transposed = x;
  transposed.set_rows(x.cols());
  transposed.set_cols(x.rows());
  return BytesBesideA(transposed, x);
}

absl::StatusOr<Coordinator::AdmittedJob> Coordinator::Admit(
    const v1::JobHeader& header, bool gram, const std::function<bool()>& keep_waiting) {
  SDMM_ASSIGN_OR_RETURN(const uint64_t bytes, gram ? BytesOfGram(header) : BytesOfProduct(header));
  SDMM_ASSIGN_OR_RETURN(PlanRequest request, RequestFor(header.options()));
  request.gram = gram;
  SDMM_ASSIGN_OR_RETURN(Admission::Ticket ticket,
                        admission_.Enter(options_.job.memory_budget + bytes, keep_waiting));
  return AdmittedJob{std::move(request), std::move(ticket)};
}

absl::StatusOr<Matrix> Coordinator::Run(const Matrix& a, const Matrix& b, AdmittedJob& job,
                                        JobControl control, v1::JobReport& report) {
  const bool gram = job.request.gram;
  Log(LogLevel::kDebug, "job started",
      {{"job_id", report.job_id()},
       {"shape", gram ? absl::StrCat(a.cols(), "x", a.rows(), "x", a.cols())
                      : absl::StrCat(a.rows(), "x", a.cols(), "x", b.cols())}});
  control.reserve = [&](uint64_t bytes) { return admission_.Grow(job.ticket, bytes); };
  if (gram) return RunGramJob(*pool_, options_.job, a, job.request, control, report);
  return RunJob(*pool_, options_.job, a, b, job.request, control, report);
}

absl::Status Coordinator::Multiply(JobStream& stream, v1::JobReport& report) {
  return Account(JobKind::kJob, report, [&] { return Stream(stream, /*gram=*/false, report); });
}

absl::Status Coordinator::Gram(JobStream& stream, v1::JobReport& report) {
  return Account(JobKind::kJob, report, [&] { return Stream(stream, /*gram=*/true, report); });
}

absl::Status Coordinator::Stream(JobStream& stream, bool gram, v1::JobReport& report) {
  v1::MultiplyRequest first;
  if (!stream.Read(first) || !first.has_header())
    return InvalidArgument("the first message must be the header");
  const std::unique_ptr<v1::JobHeader> header(first.release_header());
  ProgressWriter progress(stream, report.job_id());
  if (first.has_a() || first.has_b()) progress.StartQuietly();
  SDMM_ASSIGN_OR_RETURN(AdmittedJob job, Admit(*header, gram, [&] { return progress.Queued(); }));
  if (!progress.Running(0)) return absl::CancelledError("the client left");
  if (gram) *header->mutable_b() = HeaderOf(Matrix());  // So any chunk of B is surplus.
  SDMM_ASSIGN_OR_RETURN(auto inputs, ReceiveInputs(stream, *header, std::move(first)));
  const JobControl control{
      .caller_seconds_left = [&] { return stream.SecondsLeft(); },
      .on_progress = [&](double fraction) { return progress.Running(fraction); }};
  SDMM_ASSIGN_OR_RETURN(const Matrix product,
                        Run(inputs.first, inputs.second, job, control, report));
  inputs = {};
  return SendProduct(stream, product, report, /*ends_call=*/true);
}

absl::Status Coordinator::MultiplySmall(const v1::MultiplySmallRequest& request,
                                        const std::function<bool()>& cancelled,
                                        const std::function<double()>& seconds_left,
                                        v1::MultiplySmallResponse& response) {
  v1::JobReport& report = *response.mutable_report();
  return Account(JobKind::kJob, report, [&]() -> absl::Status {
    SDMM_ASSIGN_OR_RETURN(const Matrix a, FromSmallMatrix("A", request.a()));
    SDMM_ASSIGN_OR_RETURN(const Matrix b, FromSmallMatrix("B", request.b()));
    SDMM_RETURN_IF_ERROR(CheckSmall("the product", a.rows(), b.cols()));
    v1::JobHeader header;
    *header.mutable_a() = HeaderOf(a);
    *header.mutable_b() = HeaderOf(b);
    *header.mutable_options() = request.options();
    SDMM_ASSIGN_OR_RETURN(AdmittedJob job,
                          Admit(header, /*gram=*/false, [&] { return !cancelled(); }));
    const JobControl control{.caller_seconds_left = seconds_left,
                             .on_progress = [&](double) { return !cancelled(); }};
    SDMM_ASSIGN_OR_RETURN(const Matrix product, Run(a, b, job, control, report));
    return SetSmallProduct(product, response);
  });
}

absl::Status Coordinator::Hold(HoldStream& stream, v1::JobReport& report) {
  return GuardResources([&] { return HoldCall(*this, stream).Serve(report); });
}

v1::GetStatusResponse Coordinator::GetStatus() {
  v1::GetStatusResponse response;
  response.set_version(SDMM_VERSION);
  response.set_running_jobs(admission_.running());
  response.set_queued_jobs(admission_.waiting());
  const Admission::Holds holds = admission_.holds();
  response.set_holds(holds.count);
  response.set_held_bytes(holds.bytes);
  for (const WorkerInfo& worker : pool_->Workers()) {
    v1::WorkerStatus& status = *response.add_workers();
    status.set_name(worker.name);
    status.set_address(worker.identity.address);
    status.set_identity(worker.identity.LastingName());
    status.set_domain(worker.domain);
    status.set_health(HealthName(worker.health));
    status.set_detail(worker.detail);
    status.set_lateness(worker.lateness);
    if (worker.kernel.empty()) continue;  // It has never answered.
    status.set_kernel(worker.kernel);
    status.set_threads(worker.threads);
    status.set_rate(worker.rate);
    status.set_memory_limit(worker.memory_limit + worker.held_bytes);
    status.set_holds(worker.holds);
    status.set_held_bytes(worker.held_bytes);
  }
  return response;
}

}  // namespace sdmm
