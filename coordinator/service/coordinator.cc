#include "coordinator/service/coordinator.h"

#include "absl/strings/ascii.h"
#include "common/base/clock.h"
#include "common/base/guard.h"
#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "common/matrix/shapes.h"
#include "common/program/log.h"
#include "common/wire/matrix_chunks.h"
#include "coordinator/planning/request.h"
#include "coordinator/service/small_matrix.h"

namespace sdmm {
namespace {

// Sends the client its job's progress, a few times a second at most.
class ProgressWriter {
 public:
  ProgressWriter(JobStream& stream, const std::string& job_id) : stream_(stream) {
    message_.mutable_progress()->set_job_id(job_id);
  }

  // Each returns false once the client has gone.
  bool Queued() { return Update(true, 0); }
  bool Running(double fraction) { return Update(false, fraction); }

  // Spares a quick job the first message.
  void StartQuietly() { sent_at_ = SteadySeconds(); }

 private:
  bool Update(bool queued, double fraction) {
    v1::Progress& progress = *message_.mutable_progress();
    if (queued == progress.queued() && SteadySeconds() - sent_at_ < 0.2) return true;
    sent_at_ = SteadySeconds();
    progress.set_queued(queued);
    progress.set_fraction(fraction);
    return stream_.Write(message_, /*last=*/false);
  }

  JobStream& stream_;
  v1::MultiplyResponse message_;
  double sent_at_ = -1;
};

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

absl::Status SendProduct(JobStream& stream, const Matrix& product, const v1::JobReport& report) {
  v1::MultiplyResponse response;
  *response.mutable_result()->mutable_product() = HeaderOf(product);
  *response.mutable_result()->mutable_report() = report;
  const auto write = [&](bool last) {
    const bool open = stream.Write(response, last);
    response.clear_result();  // It goes with the first chunk.
    return open;
  };
  const bool sent = product.bytes().empty()
                        ? write(true)
                        : SendMatrix(product, *response.mutable_product(), write);
  return sent ? absl::OkStatus() : absl::CancelledError("the client left during the download");
}

}  // namespace

Coordinator::Coordinator(std::unique_ptr<WorkerPool> pool, const CoordinatorOptions& options)
    : pool_(std::move(pool)),
      options_(options),
      admission_({.running = options.max_jobs,
                  .waiting = options.max_queued,
                  .bytes = options.memory_limit}),
      metrics_([this] { return GetStatus(); }) {}

absl::Status Coordinator::Account(v1::JobReport& report, const std::function<absl::Status()>& job) {
  SDMM_ASSIGN_OR_RETURN(*report.mutable_job_id(), RandomId());
  const absl::Status status = GuardResources(job);
  const std::string code = absl::AsciiStrToLower(absl::StatusCodeToString(status.code()));
  metrics_.CountJob(code, report);
  for (const v1::WorkerReport& worker : report.workers()) {
    if (worker.outcome() != "failed" && worker.outcome() != "wrong") continue;
    Log(LogLevel::kWarning, "worker fault",
        {{"job_id", report.job_id()},
         {"address", worker.address()},
         {"outcome", worker.outcome()},
         {"detail", worker.detail()}});
  }
  // A complaint about the input is for the client alone, since it may describe the data.
  const bool about_input = absl::IsInvalidArgument(status) || absl::IsOutOfRange(status);
  Log(status.ok() ? LogLevel::kInfo : LogLevel::kWarning, "job ended",
      {{"job_id", report.job_id()},
       {"status", code},
       {"scheme", report.label()},
       {"privacy", report.privacy()},
       {"rounds", absl::StrCat(report.rounds())},
       {"seconds", absl::StrCat(report.seconds())},
       {"error", about_input ? "" : std::string(status.message())}});
  return status;
}

absl::StatusOr<Coordinator::AdmittedJob> Coordinator::Admit(
    const v1::JobHeader& header, const std::function<bool()>& keep_waiting) {
  uint64_t bytes = options_.job.memory_budget;
  for (const auto& [name, matrix] : {std::pair("A", &header.a()), std::pair("B", &header.b())}) {
    const absl::StatusOr<size_t> size = AnnouncedBytes(*matrix);
    SDMM_RETURN_IF_ERROR(WithContext(name, size.status()));
    bytes += *size;
  }
  SDMM_RETURN_IF_ERROR(
      CheckShapesMatch(header.a().rows(), header.a().cols(), header.b().rows(), header.b().cols()));
  const absl::StatusOr<size_t> output =
      Matrix::BytesFor(ElementType::kInt64, header.a().rows(), header.b().cols());
  SDMM_RETURN_IF_ERROR(WithContext("the product", output.status()));
  bytes +=
      *output + Codec::BookkeepingBytes(static_cast<ElementType>(header.a().type()),
                                        static_cast<ElementType>(header.b().type()),
                                        header.a().rows(), header.a().cols(), header.b().cols());
  SDMM_ASSIGN_OR_RETURN(PlanRequest request, ParseJobOptions(header.options()));
  if (request.bandwidth == 0) request.bandwidth = options_.bandwidth;
  SDMM_ASSIGN_OR_RETURN(Admission::Ticket ticket, admission_.Enter(bytes, keep_waiting));
  return AdmittedJob{std::move(request), std::move(ticket)};
}

absl::StatusOr<Matrix> Coordinator::Run(const Matrix& a, const Matrix& b, AdmittedJob& job,
                                        const std::function<bool(double)>& on_progress,
                                        v1::JobReport& report) {
  Log(LogLevel::kDebug, "job started",
      {{"job_id", report.job_id()},
       {"shape", absl::StrCat(a.rows(), "x", a.cols(), "x", b.cols())}});
  const JobControl control{.on_progress = on_progress, .reserve = [&](uint64_t bytes) {
                             return admission_.Grow(job.ticket, bytes);
                           }};
  return RunJob(*pool_, options_.job, a, b, job.request, control, report);
}

absl::Status Coordinator::Multiply(JobStream& stream, v1::JobReport& report) {
  return Account(report, [&] { return Stream(stream, report); });
}

absl::Status Coordinator::Stream(JobStream& stream, v1::JobReport& report) {
  v1::MultiplyRequest first;
  if (!stream.Read(first) || !first.has_header())
    return InvalidArgument("the first message must be the header");
  const std::unique_ptr<v1::JobHeader> header(first.release_header());
  ProgressWriter progress(stream, report.job_id());
  if (first.has_a() || first.has_b()) progress.StartQuietly();
  SDMM_ASSIGN_OR_RETURN(AdmittedJob job,
                        Admit(*header, [&] { return !stream.Cancelled() && progress.Queued(); }));
  if (!progress.Running(0)) return absl::CancelledError("the client left");
  SDMM_ASSIGN_OR_RETURN(auto inputs, ReceiveInputs(stream, *header, std::move(first)));
  const auto on_progress = [&](double fraction) {
    return !stream.Cancelled() && progress.Running(fraction);
  };
  SDMM_ASSIGN_OR_RETURN(const Matrix product,
                        Run(inputs.first, inputs.second, job, on_progress, report));
  inputs = {};
  return SendProduct(stream, product, report);
}

absl::Status Coordinator::MultiplySmall(const v1::MultiplySmallRequest& request,
                                        const std::function<bool()>& cancelled,
                                        v1::MultiplySmallResponse& response) {
  v1::JobReport& report = *response.mutable_report();
  return Account(report, [&]() -> absl::Status {
    SDMM_ASSIGN_OR_RETURN(const Matrix a, FromSmallMatrix("A", request.a()));
    SDMM_ASSIGN_OR_RETURN(const Matrix b, FromSmallMatrix("B", request.b()));
    SDMM_RETURN_IF_ERROR(CheckSmall("the product", a.rows(), b.cols()));
    v1::JobHeader header;
    *header.mutable_a() = HeaderOf(a);
    *header.mutable_b() = HeaderOf(b);
    *header.mutable_options() = request.options();
    SDMM_ASSIGN_OR_RETURN(AdmittedJob job, Admit(header, [&] { return !cancelled(); }));
    SDMM_ASSIGN_OR_RETURN(const Matrix product,
                          Run(
                              a, b, job, [&](double) { return !cancelled(); }, report));
    return SetSmallProduct(product, response);
  });
}

v1::GetStatusResponse Coordinator::GetStatus() {
  v1::GetStatusResponse response;
  response.set_version(SDMM_VERSION);
  response.set_running_jobs(admission_.running());
  response.set_queued_jobs(admission_.waiting());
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
    status.set_memory_limit(worker.memory_limit);
  }
  return response;
}

}  // namespace sdmm
