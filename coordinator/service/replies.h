#pragma once

// What Multiply and Hold both send to their client.

#include <string>

#include "absl/status/status.h"
#include "common/base/clock.h"
#include "common/wire/matrix_chunks.h"
#include "common/wire/stream.h"
#include "sdmm/v1/coordinator.pb.h"

namespace sdmm {

// Sends the client its job's progress, and looks whether it is still there. It does so a few times
// a second at most, since even the look wakes other threads.
template <typename Request, typename Response>
class ProgressWriter {
 public:
  // A `silent` one only looks.
  ProgressWriter(ServerStream<Request, Response>& stream, const std::string& job_id,
                 bool silent = false)
      : stream_(stream), silent_(silent) {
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
    return !stream_.Cancelled() && (silent_ || stream_.Write(message_, /*last=*/false));
  }

  ServerStream<Request, Response>& stream_;
  const bool silent_;
  Response message_;
  double sent_at_ = -1;
};

// With `ends_call`, the last message travels with the status.
template <typename Request, typename Response>
absl::Status SendProduct(ServerStream<Request, Response>& stream, const Matrix& product,
                         const v1::JobReport& report, bool ends_call) {
  Response response;
  *response.mutable_result()->mutable_product() = HeaderOf(product);
  *response.mutable_result()->mutable_report() = report;
  const auto write = [&](bool last) {
    const bool open = stream.Write(response, last && ends_call);
    response.clear_result();  // It goes with the first chunk.
    return open;
  };
  const bool sent = product.bytes().empty()
                        ? write(true)
                        : SendMatrix(product, *response.mutable_product(), write);
  return sent ? absl::OkStatus() : absl::CancelledError("the client left during the download");
}

}  // namespace sdmm
