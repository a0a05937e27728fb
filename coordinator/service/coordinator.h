#pragma once

#include <functional>
#include <memory>

#include "common/base/admission.h"
#include "common/wire/stream.h"
#include "coordinator/dispatch/job.h"
#include "coordinator/service/metrics.h"
#include "sdmm/v1/coordinator.pb.h"

namespace sdmm {

struct CoordinatorOptions {
  JobSettings job;
  int max_jobs = 8;
  int max_queued = 64;
  int max_holds = 64;
  // For the inputs, outputs and budgets of all running jobs, and all holds, together.
  uint64_t memory_limit = AvailableMemory() / 4 * 3;
  double client_timeout = 60;  // For sending, or reading, one message.
  double bandwidth = 0;        // For jobs that state none; 0 measures it.
};

using JobStream = ServerStream<v1::MultiplyRequest, v1::MultiplyResponse>;
using HoldStream = ServerStream<v1::HoldRequest, v1::HoldResponse>;

// The logic of sdmm.v1.Coordinator. Thread-safe.
class Coordinator {
 public:
  Coordinator(std::unique_ptr<WorkerPool> pool, const CoordinatorOptions& options);

  absl::Status Multiply(JobStream& stream, v1::JobReport& report);
  absl::Status Gram(JobStream& stream, v1::JobReport& report);
  absl::Status MultiplySmall(const v1::MultiplySmallRequest& request,
                             const std::function<bool()>& cancelled,
                             const std::function<double()>& seconds_left,
                             v1::MultiplySmallResponse& response);
  // `report` is that of the sharing.
  absl::Status Hold(HoldStream& stream, v1::JobReport& report);
  v1::GetStatusResponse GetStatus();

  Metrics& metrics() { return metrics_; }

 private:
  class HoldCall;

  struct AdmittedJob {
    PlanRequest request;
    Admission::Ticket ticket;
  };

  // Gives the job its id, and logs and counts how it ends.
  absl::Status Account(JobKind kind, v1::JobReport& report,
                       const std::function<absl::Status()>& job);
  absl::StatusOr<PlanRequest> RequestFor(const v1::JobOptions& options) const;
  // Checks B and the shapes, given a valid A, and counts the memory for B and the product.
  static absl::StatusOr<uint64_t> BytesBesideA(const v1::MatrixHeader& a,
                                               const v1::MatrixHeader& b);
  // Each checks a job's header, and counts the memory for its matrices.
  static absl::StatusOr<uint64_t> BytesOfProduct(const v1::JobHeader& header);
  static absl::StatusOr<uint64_t> BytesOfGram(const v1::JobHeader& header);
  absl::StatusOr<AdmittedJob> Admit(const v1::JobHeader& header, bool gram,
                                    const std::function<bool()>& keep_waiting);
  // For a Gram product, `a` is X and `b` is not used.
  absl::StatusOr<Matrix> Run(const Matrix& a, const Matrix& b, AdmittedJob& job, JobControl control,
                             v1::JobReport& report);
  absl::Status Stream(JobStream& stream, bool gram, v1::JobReport& report);

  const std::unique_ptr<WorkerPool> pool_;
  const CoordinatorOptions options_;
  Admission admission_;
  Metrics metrics_;
};

}  // namespace sdmm
