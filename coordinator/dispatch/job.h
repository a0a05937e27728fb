#pragma once

#include "absl/status/statusor.h"
#include "common/matrix/matrix_sink.h"
#include "common/matrix/matrix_source.h"
#include "coordinator/dispatch/job_terms.h"
#include "coordinator/dispatch/worker_pool.h"
#include "coordinator/planning/request.h"
#include "sdmm/matrix.h"
#include "sdmm/v1/job.pb.h"

namespace sdmm {

// Plans, encodes, dispatches, checks and decodes, planning again if workers fail. Fills `report`
// as far as the job got. `request` is from ParseJobOptions. The errors are those of
// sdmm.v1.Coordinator.Multiply, and those of a stored matrix or a sink. A sink takes the product,
// and the matrix that is returned is then empty.
absl::StatusOr<Matrix> RunJob(WorkerPool& pool, const JobSettings& settings, MatrixSource a,
                              MatrixSource b, PlanRequest request, const JobControl& control,
                              v1::JobReport& report, MatrixSink* sink = nullptr);

// The same for the transpose of `x` times `x`. The errors are those of sdmm.v1.Coordinator.Gram.
absl::StatusOr<Matrix> RunGramJob(WorkerPool& pool, const JobSettings& settings, MatrixSource x,
                                  PlanRequest request, const JobControl& control,
                                  v1::JobReport& report);

}  // namespace sdmm
