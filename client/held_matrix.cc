#include <algorithm>
#include <atomic>
#include <functional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "client/connection.h"
#include "client/product_reader.h"
#include "common/base/watchdog.h"
#include "common/matrix/shapes.h"
#include "sdmm/client.h"

namespace sdmm {

// One call of Coordinator.Hold.
class HeldMatrix::Call {
 public:
  Call(std::shared_ptr<const Client::Connection> connection, v1::Coordinator::Stub& stub,
       const Matrix& a)
      : connection_(std::move(connection)),
        rows_(a.rows()),
        cols_(a.cols()),
        stream_(stub.Hold(&context_)) {}

  // Waits a moment for the coordinator to free the hold, so that the next one finds the room.
  ~Call() {
    constexpr absl::Duration kFarewell = absl::Seconds(2);
    const absl::MutexLock lock(&mutex_);
    if (!ending_.ok()) return;
    Watch(kFarewell, [this] {
      stream_->WritesDone();
      return Drain();
    }).IgnoreError();
  }

  size_t rows() const { return rows_; }
  size_t cols() const { return cols_; }
  const v1::JobReport& report() const { return report_; }

  absl::Status Share(const Matrix& a, const v1::JobOptions& job, const CallOptions& options) {
    const absl::MutexLock lock(&mutex_);
    ProductReader reader(options);
    return Exchange(options.timeout, reader, [&]() -> absl::Status {
      v1::HoldRequest request;
      *request.mutable_header()->mutable_a() = HeaderOf(a);
      *request.mutable_header()->mutable_options() = job;
      if (!stream_->Write(request)) return Broken();
      do {
        if (!stream_->Read(&response_)) return Broken();
        SDMM_RETURN_IF_ERROR(connection_->CheckIsCoordinator(context_));
        SDMM_RETURN_IF_ERROR(reader.Take(response_));
      } while (response_.progress().queued());
      request.Clear();
      if (!SendMatrix(a, *request.mutable_a(), [&](bool) { return stream_->Write(request); }))
        return Broken();
      while (!response_.has_held()) {
        if (!stream_->Read(&response_)) return Broken();
        SDMM_RETURN_IF_ERROR(reader.Take(response_));
      }
      report_ = response_.held();
      return absl::OkStatus();
    });
  }

  absl::StatusOr<Product> Multiply(const Matrix& b, bool transposed, CallOptions options) {
    const absl::Time deadline = absl::Now() + options.timeout;
    if (!TakeTurn(options.timeout))
      return absl::DeadlineExceededError("other products kept the hold busy for the whole timeout");
    const absl::Cleanup end_turn = [this] {
      const absl::MutexLock lock(&turn_mutex_);
      is_free_ = true;
    };
    options.timeout = deadline - absl::Now();
    const absl::MutexLock lock(&mutex_);
    if (!ending_.ok())
      return absl::UnavailableError(absl::StrCat("the hold has ended: ", ending_.message()));
    // The coordinator keeps the time, and the hold survives that. This is for one that has frozen.
    constexpr absl::Duration kGrace = absl::Seconds(5);
    ProductReader reader(options);
    const auto ask = [&]() -> absl::Status {
      if (!SendFactor(b, transposed, options)) return Broken();
      do {
        if (!stream_->Read(&response_)) return Broken();
        SDMM_RETURN_IF_ERROR(reader.Take(response_));
      } while (!reader.complete() && !response_.has_failure());
      return absl::OkStatus();
    };
    SDMM_RETURN_IF_ERROR(Exchange(options.timeout + kGrace, reader, ask));
    if (!response_.has_failure()) return reader.Finish();
    const auto code = static_cast<absl::StatusCode>(response_.failure().code());
    return absl::Status(code == absl::StatusCode::kOk ? absl::StatusCode::kUnknown : code,
                        response_.failure().message());
  }

 private:
  // The stream has ended, and Finish will say why.
  static absl::Status Broken() { return absl::AbortedError(""); }

  bool TakeTurn(absl::Duration timeout) {
    const absl::MutexLock lock(&turn_mutex_);
    turn_mutex_.AwaitWithTimeout(absl::Condition(&is_free_), timeout);
    return std::exchange(is_free_, false);
  }

  bool SendFactor(const Matrix& b, bool transposed, const CallOptions& options) {
    const absl::Duration timeout = options.timeout;
    v1::HoldRequest request;
    v1::FactorHeader& factor = *request.mutable_factor();
    *factor.mutable_b() = HeaderOf(b);
    factor.set_transpose_a(transposed);
    factor.set_send_progress(options.on_progress != nullptr);
    if (timeout != absl::InfiniteDuration())
      factor.set_timeout_seconds(std::max(1e-9, absl::ToDoubleSeconds(timeout)));
    const auto write = [&](bool /*last*/) {
      const bool open = stream_->Write(request);
      request.clear_factor();  // It goes with the first chunk.
      return open;
    };
    return b.bytes().empty() ? write(true) : SendMatrix(b, *request.mutable_b(), write);
  }

  absl::Status Drain() {
    while (stream_->Read(&response_)) {
    }
    return FromGrpc(stream_->Finish());
  }

  // The call outlasts any one step, so a step's time limit cannot be gRPC's deadline.
  absl::Status Watch(absl::Duration timeout, const std::function<absl::Status()>& step) {
    if (timeout == absl::InfiniteDuration()) return step();
    absl::Status status;
    std::atomic<bool> timed_out = false;
    const auto run = [&] {
      status = step();
      return true;
    };
    Watchdog(std::max(1e-3, absl::ToDoubleSeconds(timeout))).Run(run, [&] {
      timed_out = true;
      context_.TryCancel();
    });
    return timed_out ? absl::DeadlineExceededError("") : status;
  }

  // An error ends the hold.
  absl::Status Exchange(absl::Duration timeout, const ProductReader& reader,
                        const std::function<absl::Status()>& step)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const absl::Status own = Watch(timeout, step);
    if (own.ok()) return own;
    if (!absl::IsAborted(own)) context_.TryCancel();
    const absl::Status remote = Drain();
    const bool answered = reader.answered() || !report_.job_id().empty();
    if (absl::IsDeadlineExceeded(own)) return ending_ = connection_->Explain(own, answered);
    if (!absl::IsAborted(own)) return ending_ = own;
    if (remote.ok()) return ending_ = absl::DataLossError("the coordinator ended the hold");
    if (absl::IsUnimplemented(remote)) {
      return ending_ = absl::UnimplementedError(absl::StrCat(
                 "the server at ", connection_->name().ToString(),
                 " cannot hold matrices. Check the address, or upgrade the coordinator."));
    }
    return ending_ = connection_->Ending(context_, remote, answered);
  }

  const std::shared_ptr<const Client::Connection> connection_;
  const size_t rows_;
  const size_t cols_;
  v1::JobReport report_;

  // Products wait their turn here, since a wait for a lock cannot time out.
  absl::Mutex turn_mutex_;
  bool is_free_ ABSL_GUARDED_BY(turn_mutex_) = true;

  // Whoever holds the lock has the stream and `response_`.
  absl::Mutex mutex_;
  absl::Status ending_ ABSL_GUARDED_BY(mutex_);
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::HoldRequest, v1::HoldResponse>> stream_;
  v1::HoldResponse response_;
};

absl::StatusOr<HeldMatrix> Client::Hold(const Matrix& a, const v1::JobOptions& job,
                                        const CallOptions& call) const {
  SDMM_ASSIGN_OR_RETURN(const Connection::Stub stub, connection_->CurrentStub());
  auto hold = std::make_shared<HeldMatrix::Call>(connection_, *stub, a);
  SDMM_RETURN_IF_ERROR(hold->Share(a, job, call));
  return HeldMatrix(std::move(hold));
}

size_t HeldMatrix::rows() const { return call_->rows(); }
size_t HeldMatrix::cols() const { return call_->cols(); }
const v1::JobReport& HeldMatrix::report() const { return call_->report(); }

absl::StatusOr<Product> HeldMatrix::Multiply(const Matrix& b, const CallOptions& call) const {
  return call_->Multiply(b, /*transposed=*/false, call);
}

absl::StatusOr<Product> HeldMatrix::MultiplyTransposed(const Matrix& b,
                                                       const CallOptions& call) const {
  return call_->Multiply(b, /*transposed=*/true, call);
}

absl::StatusOr<Product> HeldMatrix::MultiplyFromLeft(const Matrix& b,
                                                     const CallOptions& call) const {
  SDMM_RETURN_IF_ERROR(CheckShapesMatch(b.rows(), b.cols(), rows(), cols(),
                                        {"Transposing the factor", "Transposing the held matrix"}));
  SDMM_ASSIGN_OR_RETURN(const Matrix turned, b.Transposed());
  absl::StatusOr<Product> product = MultiplyTransposed(turned, call);
  if (absl::StrContains(product.status().message(), "the entry at row"))
    return WithContext("with the factor transposed", product.status());
  SDMM_RETURN_IF_ERROR(product.status());
  SDMM_ASSIGN_OR_RETURN(product->matrix, product->matrix.Transposed());
  return product;
}

}  // namespace sdmm
