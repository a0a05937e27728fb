#include <algorithm>
#include <filesystem>
#include <iostream>
#include <memory>
#include <optional>

#include "client/cli/commands.h"
#include "client/cli/format_flags.h"
#include "client/cli/job_flags.h"
#include "client/cli/multiply_steps.h"
#include "client/formats/npy_writer.h"
#include "client/formats/output_file.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/program/lifecycle.h"
#include "common/program/pool_flags.h"
#include "common/wire/gram_options.h"

namespace sdmm {
namespace {

absl::Status RunOneProduct(const MultiplyCommandOptions& options) {
  SDMM_ASSIGN_OR_RETURN(MatrixOutput output,
                        MatrixOutput::Open(options.output, options.write_options()));
  SDMM_ASSIGN_OR_RETURN(const auto runner,
                        MakeRunner(options.runner, options.job, /*to_hold=*/false));
  SDMM_ASSIGN_OR_RETURN(const LoadedMatrix a, LoadA(options));
  std::optional<LoadedMatrix> b;
  if (!options.gram) {
    SDMM_ASSIGN_OR_RETURN(b, LoadB(options, options.b_paths.front(), a));
  }
  const int dimensions = DimensionsOfProduct(a, b ? *b : a);
  // A Gram product stays in memory, where its lower half is copied from the upper.
  const std::unique_ptr<NpyBlockWriter> blocks =
      b && options.works_from_disk() ? output.BlockWriter(dimensions) : nullptr;

  double seconds = 0;
  v1::JobReport report;
  const absl::StatusOr<Matrix> product =
      WithProgress(options, seconds, [&](const JobControl& control) {
        return b ? runner->Multiply(a.source(), b->source(), blocks.get(), control, report)
                 : runner->Gram(a.source(), control, report);
      });
  if (!product.ok()) {
    // Who failed is worth keeping, but the job's error matters more than the report's.
    if (!report.workers().empty()) WriteReport(options, ToJson(report)).IgnoreError();
    return product.status();
  }
  SDMM_RETURN_IF_ERROR(a.CheckUnchanged());
  if (b) {
    SDMM_RETURN_IF_ERROR(b->CheckUnchanged());
  }
  // The output comes last, so that it is replaced only by a run that succeeds.
  SDMM_RETURN_IF_ERROR(WriteReport(options, ToJson(report)));
  SDMM_RETURN_IF_ERROR(blocks ? blocks->Commit() : output.Write(*product, dimensions));
  if (!options.quiet) std::cerr << Summary(report, options.runner.is_local(), seconds);
  std::cerr << Warnings(report);
  return absl::OkStatus();
}

absl::Status RunMultiply(const MultiplyCommandOptions& options) {
  if (int{options.a_path == "-"} + std::ranges::count(options.b_paths, "-") > 1)
    return InvalidArgument("only one of A and B can come from standard input");
  if (!options.report.empty() && options.report == options.output)
    return InvalidArgument("--report and --output name the same file");
  const auto is_the_report = [&](const std::string& path) {
    std::error_code missing;
    return std::filesystem::equivalent(path, options.report, missing);
  };
  if (is_the_report(options.a_path) || std::ranges::any_of(options.b_paths, is_the_report))
    return InvalidArgument("--report would overwrite the input ", options.report);
  if (!options.output_dir.empty() && !options.output.empty())
    return InvalidArgument("give --output for one product, or --output-dir, but not both");
  if (options.output_dir.empty() && options.b_paths.size() > 1) {
    return InvalidArgument(options.b_paths.size(),
                           " files follow A. Give --output-dir to multiply A by each of them");
  }
  if (!options.output_dir.empty()) return RunHeldProducts(options);
  if (!options.report.empty()) {
    SDMM_RETURN_IF_ERROR(WithContext(options.report, CheckWritable(options.report)));
  }
  return RunOneProduct(options);
}

void AddProductFlags(Flags& flags, MultiplyCommandOptions& options) {
  flags.Text("-o,--output", "FILE", ".npy, .csv, .tsv or .mtx (default: CSV on standard output)",
             options.output);
  flags.Text("--report", "FILE", "Write how the job went, as JSON", options.report);
  flags.Seconds("--timeout",
                "A limit for the whole job, or for each step of a hold (default: none)", 0.001,
                options.timeout);
  flags.Switch("-q,--quiet", "Leave out the progress bar and the summary", options.quiet);

  RunnerOptions& runner = options.runner;
  flags.Group("Where to run (default: as many local workers as it takes)");
  flags.Text("--coordinator", "HOST:PORT", "Send the job to a coordinator service",
             runner.coordinator);
  AddWorkersFlag(flags, runner.workers);
  flags.Integer("--local", "Start N workers on this machine, which hides nothing", 1,
                kMostLocalWorkers, runner.local);
  AddSecurityFlags(flags, runner.security);
  flags.Group("Without --coordinator");
  AddDispatchFlags(flags, runner.settings.memory_budget, runner.settings.worker_timeout,
                   runner.settings.coding_threads);
  flags.Integer("--threads", "Threads for each local worker (default: its share of the CPUs)", 1,
                kMaxThreads, runner.threads);

  AddJobFlags(flags, options.job);
}

}  // namespace

Action DefineMultiply(Flags& flags) {
  auto options = std::make_shared<MultiplyCommandOptions>();
  flags.Text("A", "FILE", "The left matrix: .npy, .mtx or delimited text; - for standard input",
             options->a_path);
  flags.Arguments("B", "FILE", "The right matrix, or with --output-dir any number of them",
                  options->b_paths);
  flags.Text("--output-dir", "DIR",
             "Share A once, and write its product with each B there, under B's name",
             options->output_dir);
  flags.Switch("--transpose-a", "Use the transpose of A", options->a.transpose);
  flags.Switch("--transpose-b", "Use the transpose of B", options->b.transpose);
  AddProductFlags(flags, *options);
  AddFormatFlags(flags, options->a.format, options->b.format);
  return [options] { return RunMultiply(*options); };
}

Action DefineGram(Flags& flags) {
  auto options = std::make_shared<MultiplyCommandOptions>();
  options->gram = true;
  flags.Text("X", "FILE", "The matrix: .npy, .mtx or delimited text; - for standard input",
             options->a_path);
  flags.Switch("--transpose", "Multiply X by its transpose instead", options->a.transpose);
  AddProductFlags(flags, *options);
  AddFormatFlags(flags, options->a.format);
  return [options]() -> absl::Status {
    SDMM_RETURN_IF_ERROR(CheckNoPublicFactor(options->job.public_factor()));
    return RunMultiply(*options);
  };
}

}  // namespace sdmm
