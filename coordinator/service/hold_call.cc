#include "coordinator/service/hold_call.h"

#include <cmath>
#include <limits>

#include "common/base/interruption.h"
#include "common/base/status.h"
#include "coordinator/service/replies.h"

namespace sdmm {
namespace {

absl::Status ClientLeft() { return absl::CancelledError("the client left"); }

absl::Status OutOfOrder() {
  return InvalidArgument(
      "a message is empty or out of order: after the header come A's chunks, and then for each "
      "product its header and B's chunks");
}

}  // namespace

absl::StatusOr<Matrix> Coordinator::HoldCall::Receive(const v1::MatrixHeader& header, bool is_a) {
  const char* name = is_a ? "A" : "B";
  SDMM_ASSIGN_OR_RETURN(MatrixReceiver receiver, MatrixReceiver::Create(header));
  const auto has_chunk = [&] { return is_a ? request_.has_a() : request_.has_b(); };
  for (;;) {
    if (has_chunk()) {
      SDMM_RETURN_IF_ERROR(WithContext(name, receiver.Add(is_a ? request_.a() : request_.b())));
      is_a ? request_.clear_a() : request_.clear_b();
    }
    if (receiver.complete()) break;
    if (request_.has_factor() || request_.has_b()) return OutOfOrder();
    if (!stream_.Read(request_)) {
      if (stream_.Cancelled()) return ClientLeft();
      break;
    }
    if (request_.has_header() || !has_chunk() ||
        (!is_a && (request_.has_a() || request_.has_factor())))
      return OutOfOrder();
  }
  absl::StatusOr<Matrix> matrix = std::move(receiver).Finish();
  SDMM_RETURN_IF_ERROR(WithContext(name, matrix.status()));
  return matrix;
}

absl::Status Coordinator::HoldCall::Keep(uint64_t bytes) {
  if (bytes <= kept_bytes_) return absl::OkStatus();
  SDMM_RETURN_IF_ERROR(coordinator_.admission_.Grow(ticket_, bytes - kept_bytes_));
  kept_bytes_ = bytes;
  return absl::OkStatus();
}

absl::Status Coordinator::HoldCall::Share(v1::JobReport& report) {
  if (!stream_.Read(request_) || !request_.has_header())
    return InvalidArgument("the first message must be the header");
  const std::unique_ptr<v1::HoldHeader> header(request_.release_header());
  const v1::MatrixHeader& a = header->a();
  const absl::StatusOr<size_t> bytes = AnnouncedBytes(a);
  SDMM_RETURN_IF_ERROR(WithContext("A", bytes.status()));
  SDMM_ASSIGN_OR_RETURN(PlanRequest request, coordinator_.RequestFor(header->options()));
  SDMM_RETURN_IF_ERROR(CheckHoldRequest(request));

  ProgressWriter progress(stream_, report.job_id());
  const auto keep_waiting = [&] { return progress.Queued(); };
  Admission& admission = coordinator_.admission_;
  const auto type = static_cast<ElementType>(a.type());
  const uint64_t scales = Codec::BookkeepingBytes(type, type, a.rows(), a.cols(), 0);
  SDMM_ASSIGN_OR_RETURN(ticket_, admission.EnterHold(*bytes + scales, keep_waiting));
  SDMM_ASSIGN_OR_RETURN(Admission::Ticket place,
                        admission.Enter(coordinator_.options_.job.memory_budget, keep_waiting));
  SDMM_RETURN_IF_ERROR(RunInterruptibly(
      [&] { return stream_.Cancelled() ? ClientLeft() : absl::OkStatus(); },
      [&] {
        return sdmm::Hold::CheckCouldFit(*coordinator_.pool_, coordinator_.options_.job, a.rows(),
                                         a.cols(), request);
      }));
  if (!progress.Running(0)) return ClientLeft();
  SDMM_ASSIGN_OR_RETURN(a_, Receive(a, /*is_a=*/true));

  const JobControl control{.on_progress = [&](double done) { return progress.Running(done); },
                           .reserve = [&](uint64_t more) { return admission.Grow(place, more); }};
  SDMM_ASSIGN_OR_RETURN(std::unique_ptr<sdmm::Hold> hold,
                        sdmm::Hold::Create(
                            *coordinator_.pool_, coordinator_.options_.job, a_, std::move(request),
                            control, [this](uint64_t kept) { return Keep(kept); }, report));
  hold_ = std::make_unique<TendedHold>(std::move(hold));
  return absl::OkStatus();
}

absl::Status Coordinator::HoldCall::Multiply(const v1::FactorHeader& factor,
                                             v1::JobReport& report) {
  const double timeout = factor.timeout_seconds();
  if (std::isnan(timeout) || timeout < 0) return InvalidArgument("the timeout cannot be ", timeout);
  const double deadline =
      timeout > 0 ? SteadySeconds() + timeout : std::numeric_limits<double>::infinity();
  v1::MatrixHeader a = HeaderOf(a_);
  if (factor.transpose_a()) {
    a.set_rows(a_.cols());
    a.set_cols(a_.rows());
  }
  SDMM_ASSIGN_OR_RETURN(const uint64_t bytes, BytesBesideA(a, factor.b()));

  const bool silent = !factor.send_progress();
  ProgressWriter progress(stream_, report.job_id(), silent);
  progress.StartQuietly();
  Admission& admission = coordinator_.admission_;
  absl::StatusOr<Admission::Ticket> place = admission.Enter(bytes + hold_->working_bytes(), [&] {
    return SteadySeconds() < deadline && progress.Queued();
  });
  if (absl::IsCancelled(place.status()) && SteadySeconds() >= deadline)
    return absl::DeadlineExceededError("the product ran out of time while it was queued");
  SDMM_RETURN_IF_ERROR(place.status());
  SDMM_ASSIGN_OR_RETURN(const Matrix b, Receive(factor.b(), /*is_a=*/false));

  const JobControl control{.timeout = deadline - SteadySeconds(),
                           .on_progress = [&](double done) { return progress.Running(done); },
                           .is_watched = !silent,
                           .reserve = [&](uint64_t more) { return admission.Grow(*place, more); }};
  SDMM_ASSIGN_OR_RETURN(const Matrix product,
                        hold_->Multiply(b, factor.transpose_a(), control, report));
  return SendProduct(stream_, product, report, /*ends_call=*/false);
}

absl::Status Coordinator::HoldCall::Serve(v1::JobReport& report) {
  SDMM_RETURN_IF_ERROR(coordinator_.Account(JobKind::kJob, report, [&] { return Share(report); }));
  v1::HoldResponse response;
  *response.mutable_held() = report;
  if (!stream_.Write(response, /*last=*/false)) return ClientLeft();

  // A client need not wait before it sends B, so chunks may follow a product that has failed.
  for (bool skipping = false;;) {
    if (!request_.has_factor()) {
      if (request_.has_b() && !skipping) return OutOfOrder();
      if (!stream_.ReadAfterRest(request_))
        return stream_.Cancelled() ? ClientLeft() : absl::OkStatus();
    }
    if (request_.has_header() || request_.has_a() || !(request_.has_factor() || request_.has_b()))
      return OutOfOrder();
    if (!request_.has_factor()) continue;

    const std::unique_ptr<v1::FactorHeader> factor(request_.release_factor());
    v1::JobReport own;
    const absl::Status status =
        coordinator_.Account(JobKind::kHeldProduct, own, [&] { return Multiply(*factor, own); });
    skipping = !status.ok();
    if (status.ok()) continue;
    if (absl::IsCancelled(status)) return status;
    response.Clear();
    response.mutable_failure()->set_code(static_cast<uint32_t>(status.code()));
    response.mutable_failure()->set_message(std::string(status.message()));
    if (!stream_.Write(response, /*last=*/false)) return ClientLeft();
  }
}

}  // namespace sdmm
