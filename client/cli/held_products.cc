#include <filesystem>
#include <iostream>
#include <map>

#include "absl/strings/str_join.h"
#include "client/cli/multiply_steps.h"
#include "client/formats/output_file.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/program/flags.h"

namespace sdmm {
namespace {

namespace fs = std::filesystem;

struct Destination {
  std::string path;
  MatrixOutput output;
};

// The same for every name of a file, as far as the file system can tell before it exists.
fs::path Canonical(const std::string& path) {
  std::error_code error;
  fs::path canonical = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? fs::path(path) : canonical;
}

// A product takes its B's name and so its format, or CSV if that name gives none.
absl::StatusOr<std::vector<Destination>> OpenDestinations(const MultiplyCommandOptions& options) {
  std::error_code error;
  fs::create_directories(options.output_dir, error);
  if (error)
    return InvalidArgument(options.output_dir, ": cannot make the folder: ", error.message());

  std::map<fs::path, std::string> taken = {{Canonical(options.a_path), "the input A"}};
  for (const std::string& b : options.b_paths) taken.emplace(Canonical(b), "the input " + b);
  if (!options.report.empty()) {
    SDMM_RETURN_IF_ERROR(WithContext(options.report, CheckWritable(options.report)));
    taken.emplace(Canonical(options.report), "the report");
  }
  std::vector<Destination> destinations;
  for (const std::string& b : options.b_paths) {
    std::string path = fs::path(options.output_dir) / (b == "-" ? "stdin" : fs::path(b).filename());
    if (!NamesAFormat(path)) path += ".csv";
    if (const auto [owner, is_free] = taken.emplace(Canonical(path), "the product with " + b);
        !is_free) {
      return InvalidArgument("the product with ", b, " would overwrite ", owner->second, " at ",
                             path, ". Use another --output-dir, and give each B a name of its own");
    }
    SDMM_ASSIGN_OR_RETURN(MatrixOutput output, MatrixOutput::Open(path, options.write_options()));
    destinations.push_back({path, std::move(output)});
  }
  return destinations;
}

absl::Status RunHeldProduct(const MultiplyCommandOptions& options, const LoadedMatrix& a,
                            const Multiplier& multiply, const std::string& b_path,
                            Destination& destination, v1::JobReport& report) {
  SDMM_ASSIGN_OR_RETURN(const LoadedMatrix b, LoadB(options, b_path, a));
  double seconds = 0;
  const absl::StatusOr<Matrix> product =
      WithProgress(options, seconds,
                   [&](const JobControl& control) { return multiply(b.matrix, control, report); });
  SDMM_RETURN_IF_ERROR(WithContext(EscapeControls(b_path), product.status()));
  SDMM_RETURN_IF_ERROR(destination.output.Write(*product, DimensionsOfProduct(a, b)));
  if (!options.quiet)
    std::cerr << EscapeControls(destination.path) << ": " << DescribeCost(report, seconds) << "\n";
  std::cerr << Warnings(report);
  return absl::OkStatus();
}

std::string HoldReportJson(const v1::JobReport& hold, const std::vector<std::string>& products) {
  return absl::StrCat("{\n\"hold\": ", ToJson(hold), ",\n\"products\": [\n",
                      absl::StrJoin(products, ",\n"), "]\n}\n");
}

}  // namespace

// A B that fails is reported and passed over, since the sharing is what took the time.
absl::Status RunHeldProducts(const MultiplyCommandOptions& options) {
  SDMM_ASSIGN_OR_RETURN(const auto runner,
                        MakeRunner(options.runner, options.job, /*to_hold=*/true));
  SDMM_ASSIGN_OR_RETURN(std::vector<Destination> destinations, OpenDestinations(options));
  SDMM_ASSIGN_OR_RETURN(const LoadedMatrix a, LoadA(options));

  double seconds = 0;
  v1::JobReport sharing;
  const absl::StatusOr<Multiplier> multiply = WithProgress(
      options, seconds,
      [&](const JobControl& control) { return runner->Hold(a.matrix, control, sharing); });
  if (!multiply.ok()) {
    if (!sharing.workers().empty()) WriteReport(options, HoldReportJson(sharing, {})).IgnoreError();
    return multiply.status();
  }
  if (!options.quiet) std::cerr << Summary(sharing, options.runner.is_local(), seconds);
  std::cerr << Warnings(sharing);

  std::vector<std::string> reports;
  absl::Status first_failure;
  size_t failures = 0;
  for (size_t i = 0; i < destinations.size(); ++i) {
    v1::JobReport report;
    const absl::Status status =
        RunHeldProduct(options, a, *multiply, options.b_paths[i], destinations[i], report);
    reports.push_back(status.ok() ? ToJson(report) : "null\n");
    if (status.ok()) continue;
    PrintError(status);
    first_failure.Update(status);
    ++failures;
  }
  SDMM_RETURN_IF_ERROR(WriteReport(options, HoldReportJson(sharing, reports)));
  if (failures == 0) return absl::OkStatus();
  return {first_failure.code(),
          absl::StrCat(failures, " of ", Plural(destinations.size(), "product"),
                       " failed, and the rest are in ", options.output_dir)};
}

}  // namespace sdmm
