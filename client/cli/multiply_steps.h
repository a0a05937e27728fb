#pragma once

// What `sdmm multiply` and `sdmm gram` do alike for one product and for a hold's many.

#include <string>
#include <vector>

#include "client/cli/presentation.h"
#include "client/cli/runner.h"
#include "client/formats/matrix_file.h"
#include "common/base/clock.h"

namespace sdmm {

struct InputOptions {
  bool transpose = false;
  ReadOptions format;
};

struct MultiplyCommandOptions {
  bool gram = false;  // Then `a_path` is X, which counts as the right factor, and there is no B.
  std::string a_path;
  std::vector<std::string> b_paths;
  InputOptions a;
  InputOptions b;
  std::string output;
  std::string output_dir;
  std::string report;
  bool quiet = false;
  double timeout = JobControl().timeout;
  RunnerOptions runner;
  v1::JobOptions job;

  WriteOptions write_options() const { return {.modular = !job.modulus().empty()}; }
  // Whether plain .npy files stay on disk. A service is sent whole matrices, and a hold keeps one.
  bool works_from_disk() const { return runner.coordinator.empty() && output_dir.empty(); }
};

// Each prints its notes and warnings. As in NumPy's @, a vector is a row on the left and a column
// on the right.
absl::StatusOr<LoadedMatrix> LoadA(const MultiplyCommandOptions& options);
absl::StatusOr<LoadedMatrix> LoadB(const MultiplyCommandOptions& options, const std::string& path,
                                   const LoadedMatrix& a);

// What NumPy's @ would give: 2, 1 for a vector or 0 for a scalar.
inline int DimensionsOfProduct(const LoadedMatrix& a, const LoadedMatrix& b) {
  return 2 - int{a.is_vector} - int{b.is_vector};
}

// Returns work(control) under the timeout and a progress bar, and sets `seconds`.
template <typename Work>
auto WithProgress(const MultiplyCommandOptions& options, double& seconds, const Work& work) {
  const double start = SteadySeconds();
  ProgressBar bar;
  const auto show = [&](double fraction) {
    if (!options.quiet) bar.Show(fraction);
    return true;
  };
  auto result = work(JobControl{.timeout = options.timeout, .on_progress = show});
  seconds = SteadySeconds() - start;
  return result;
}

// Does nothing without --report.
absl::Status WriteReport(const MultiplyCommandOptions& options, const std::string& json);

// Holds A, and writes a product for each B into the output folder.
absl::Status RunHeldProducts(const MultiplyCommandOptions& options);

}  // namespace sdmm
