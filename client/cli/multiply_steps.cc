#include "client/cli/multiply_steps.h"

#include <algorithm>
#include <iostream>
#include <utility>

#include "client/formats/output_file.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/matrix/shapes.h"

namespace sdmm {
namespace {

constexpr size_t kMostLabelShown = 60;

absl::StatusOr<LoadedMatrix> LoadInput(const MultiplyCommandOptions& options,
                                       const std::string& path, InputOptions input,
                                       bool on_the_right) {
  if (options.works_from_disk())
    input.format.cache_bytes = options.runner.settings.memory_budget / 8;
  SDMM_ASSIGN_OR_RETURN(LoadedMatrix loaded, ReadMatrixFile(path, input.format));
  for (const std::string& note : loaded.notes)
    std::cerr << "note: " << EscapeControls(note) << "\n";
  if (loaded.is_vector ? on_the_right : input.transpose) {
    SDMM_RETURN_IF_ERROR(loaded.Transpose());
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

}  // namespace

absl::StatusOr<LoadedMatrix> LoadA(const MultiplyCommandOptions& options) {
  return LoadInput(options, options.a_path, options.a, /*on_the_right=*/options.gram);
}

absl::StatusOr<LoadedMatrix> LoadB(const MultiplyCommandOptions& options, const std::string& path,
                                   const LoadedMatrix& a) {
  SDMM_ASSIGN_OR_RETURN(LoadedMatrix b, LoadInput(options, path, options.b, /*on_the_right=*/true));
  const absl::Status fit = CheckShapesMatch(a.source().rows(), a.source().cols(), b.source().rows(),
                                            b.source().cols(), {"--transpose-a", "--transpose-b"});
  SDMM_RETURN_IF_ERROR(options.b_paths.size() > 1 ? WithContext(path, fit) : fit);
  WarnIfLabelsDiffer(a.column_labels, b.row_labels);
  return b;
}

absl::Status WriteReport(const MultiplyCommandOptions& options, const std::string& json) {
  if (options.report.empty()) return absl::OkStatus();
  return WithContext(options.report, WriteFile(options.report, /*compressed=*/false,
                                               [&](const ByteSink& sink) { return sink(json); }));
}

}  // namespace sdmm
