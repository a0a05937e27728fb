#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/rpc/security.h"
#include "coordinator/dispatch/job.h"

namespace sdmm {

inline constexpr int kMostLocalWorkers = 256;

// Where a job runs: at most one of `coordinator`, `workers` and `local` is set.
struct RunnerOptions {
  std::string coordinator;
  std::vector<std::string> workers;
  int local = 0;
  int threads = 0;  // For each local worker; 0 shares the CPUs among them.
  SecurityOptions security;
  JobSettings settings;

  bool is_local() const { return coordinator.empty() && workers.empty(); }
};

// Multiplies some A by `b`, and fills `report` as far as it gets.
using Multiplier = std::function<absl::StatusOr<Matrix>(const Matrix& b, const JobControl& control,
                                                        v1::JobReport& report)>;

// Runs jobs at a coordinator service, or as the coordinator itself.
class Runner {
 public:
  virtual ~Runner() = default;

  // As RunJob. For a coordinator service, `a` and `b` must be in memory and `sink` null.
  virtual absl::StatusOr<Matrix> Multiply(MatrixSource a, MatrixSource b, MatrixSink* sink,
                                          const JobControl& control, v1::JobReport& report) = 0;

  // As RunGramJob. For a coordinator service, `x` must be in memory.
  virtual absl::StatusOr<Matrix> Gram(MatrixSource x, const JobControl& control,
                                      v1::JobReport& report) = 0;

  // The hold lasts as long as the result, which `a` and this must outlive.
  virtual absl::StatusOr<Multiplier> Hold(const Matrix& a, const JobControl& control,
                                          v1::JobReport& report) = 0;
};

// Checks the options and starts connecting, so that mistakes show before any file is read.
absl::StatusOr<std::unique_ptr<Runner>> MakeRunner(const RunnerOptions& options,
                                                   const v1::JobOptions& job, bool to_hold);

}  // namespace sdmm
