#pragma once

#include "absl/status/statusor.h"
#include "coordinator/dispatch/job_terms.h"
#include "coordinator/dispatch/worker_pool.h"
#include "coordinator/planning/request.h"
#include "sdmm/matrix.h"
#include "sdmm/v1/job.pb.h"

namespace sdmm {

// Plans, encodes, dispatches, checks and decodes, planning again if workers fail. Fills `report`
// as far as the job got. `request` is from ParseJobOptions. The errors are those of
// sdmm.v1.Coordinator.Multiply.
absl::StatusOr<Matrix> RunJob(WorkerPool& pool, const JobSettings& settings, const Matrix& a,
                              const Matrix& b, PlanRequest request, const JobControl& control,
                              v1::JobReport& report);

// The same for the transpose of `x` times `x`. The errors are those of sdmm.v1.Coordinator.Gram.
absl::StatusOr<Matrix> RunGramJob(WorkerPool& pool, const JobSettings& settings, const Matrix& x,
                                  PlanRequest request, const JobControl& control,
                                  v1::JobReport& report);

}  // namespace sdmm
