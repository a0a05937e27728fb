#include <algorithm>
#include <iostream>
#include <memory>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/format_flags.h"
#include "client/cli/job_flags.h"
#include "client/cli/presentation.h"
#include "client/cli/runner.h"
#include "client/formats/matrix_file.h"
#include "client/formats/output_file.h"
#include "common/base/clock.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/matrix/shapes.h"
#include "common/program/lifecycle.h"
#include "common/program/pool_flags.h"

namespace sdmm {
namespace {

constexpr size_t kMostLabelShown = 60;

struct InputOptions {
  std::string path;
  bool transpose = false;
  ReadOptions format;
};

struct MultiplyCommandOptions {
  InputOptions a;
  InputOptions b;
  std::string output;
  std::string report;
  bool quiet = false;
  double timeout = JobControl().timeout;
  RunnerOptions runner;
  v1::JobOptions job;
};

// As in NumPy's @, a vector is a row on the left and a column on the right.
absl::StatusOr<LoadedMatrix> LoadInput(const InputOptions& input, bool on_the_right) {
  SDMM_ASSIGN_OR_RETURN(LoadedMatrix loaded, ReadMatrixFile(input.path, input.format));
  for (const std::string& note : loaded.notes)
    std::cerr << "note: " << EscapeControls(note) << "\n";
  if (loaded.is_vector ? on_the_right : input.transpose) {
    SDMM_ASSIGN_OR_RETURN(loaded.matrix, loaded.matrix.Transposed());
    std::swap(loaded.row_labels, loaded.column_labels);
  }
  return loaded;
}

// The product pairs A's columns with B's rows by position, whatever they are called.
void WarnIfLabelsDiffer(std::vector<std::string> of_a, std::vector<std::string> of_b) {
  if (of_a.size() != of_b.size() || of_a == of_b) return;
  const auto [in_a, in_b] = std::ranges::mismatch(of_a, of_b);
  const auto position = in_a - of_a.begin() + 1;
  const std::string example =
      absl::StrCat("column ", position, " is \"", in_a->substr(0, kMostLabelShown), "\" and row ",
                   position, " is \"", in_b->substr(0, kMostLabelShown), "\"");
  std::ranges::sort(of_a);
  std::ranges::sort(of_b);
  std::cerr << "warning: the labels of A's columns and B's rows "
            << (of_a == of_b ? "are in another order: " : "differ: ") << EscapeControls(example)
            << ". They are paired by position, not by label\n";
}

absl::Status WriteReport(const std::string& path, const v1::JobReport& report) {
  if (path.empty()) return absl::OkStatus();
  return WithContext(path, WriteFile(path, /*compressed=*/false,
                                     [&](const ByteSink& sink) { return sink(ToJson(report)); }));
}

absl::Status RunMultiply(const MultiplyCommandOptions& options) {
  if (options.a.path == "-" && options.b.path == "-")
    return InvalidArgument("only one of A and B can come from standard input");
  if (!options.report.empty() && options.report == options.output)
    return InvalidArgument("--report and --output name the same file");
  SDMM_ASSIGN_OR_RETURN(
      MatrixOutput output,
      MatrixOutput::Open(options.output, {.modular = !options.job.modulus().empty()}));
  if (!options.report.empty()) {
    SDMM_RETURN_IF_ERROR(WithContext(options.report, CheckWritable(options.report)));
  }
  SDMM_ASSIGN_OR_RETURN(const Runner run, MakeRunner(options.runner, options.job));
  SDMM_ASSIGN_OR_RETURN(const LoadedMatrix a, LoadInput(options.a, /*on_the_right=*/false));
  SDMM_ASSIGN_OR_RETURN(const LoadedMatrix b, LoadInput(options.b, /*on_the_right=*/true));
  SDMM_RETURN_IF_ERROR(CheckShapesMatch(a.matrix.rows(), a.matrix.cols(), b.matrix.rows(),
                                        b.matrix.cols(), {"--transpose-a", "--transpose-b"}));
  WarnIfLabelsDiffer(a.column_labels, b.row_labels);

  const double start = SteadySeconds();
  v1::JobReport report;
  const absl::StatusOr<Matrix> product = [&] {
    ProgressBar bar;
    const auto show = [&](double fraction) {
      if (!options.quiet) bar.Show(fraction);
      return true;
    };
    return run(a.matrix, b.matrix, {options.timeout, show}, report);
  }();
  const double seconds = SteadySeconds() - start;
  if (!product.ok()) {
    // Who failed is worth keeping, but the job's error matters more than the report's.
    if (!report.workers().empty()) WriteReport(options.report, report).IgnoreError();
    return product.status();
  }
  // The output comes last, so that it is replaced only by a run that succeeds.
  SDMM_RETURN_IF_ERROR(WriteReport(options.report, report));
  SDMM_RETURN_IF_ERROR(output.Write(*product, 2 - int{a.is_vector} - int{b.is_vector}));
  if (!options.quiet) std::cerr << Summary(report, options.runner.is_local(), seconds);
  std::cerr << Warnings(report);
  return absl::OkStatus();
}

}  // namespace

Action DefineMultiply(Flags& flags) {
  auto options = std::make_shared<MultiplyCommandOptions>();
  flags.Text("A", "FILE", "The left matrix: .npy, .mtx or delimited text; - for standard input",
             options->a.path);
  flags.Text("B", "FILE", "The right matrix", options->b.path);
  flags.Text("-o,--output", "FILE", ".npy, .csv, .tsv or .mtx (default: CSV on standard output)",
             options->output);
  flags.Switch("--transpose-a", "Use the transpose of A", options->a.transpose);
  flags.Switch("--transpose-b", "Use the transpose of B", options->b.transpose);
  flags.Text("--report", "FILE", "Write how the job went, as JSON", options->report);
  flags.Seconds("--timeout", "A limit for the whole job (default: none)", 0.001, options->timeout);
  flags.Switch("-q,--quiet", "Leave out the progress bar and the summary", options->quiet);

  RunnerOptions& runner = options->runner;
  flags.Group("Where to run (default: as many local workers as it takes)");
  flags.Text("--coordinator", "HOST:PORT", "Send the job to a coordinator service",
             runner.coordinator);
  AddWorkersFlag(flags, runner.workers);
  flags.Integer("--local", "Start N workers on this machine, which hides nothing", 1,
                kMostLocalWorkers, runner.local);
  AddSecurityFlags(flags, runner.security);
  flags.Group("Without --coordinator");
  AddDispatchFlags(flags, runner.settings.memory_budget, runner.settings.worker_timeout);
  flags.Integer("--threads", "Threads for each local worker (default: its share of the CPUs)", 1,
                kMaxThreads, runner.threads);

  AddJobFlags(flags, options->job);
  AddFormatFlags(flags, options->a.format, options->b.format);
  return [options] { return RunMultiply(*options); };
}

}  // namespace sdmm
