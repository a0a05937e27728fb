#include "client/cli/table_command.h"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <utility>

#include "client/cli/table_report.h"
#include "client/formats/output_file.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/coding/make_code.h"
#include "coordinator/planning/table_file.h"
#include "coordinator/schemes/selection.h"

namespace sdmm {
namespace {

bool TableWantsColour() {
  const char* no_colour = std::getenv("NO_COLOR");
  return isatty(STDOUT_FILENO) != 0 && (no_colour == nullptr || *no_colour == '\0');
}

absl::Status PrintTableOutput(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) >= 0 && std::fflush(stdout) == 0) return absl::OkStatus();
  return absl::UnavailableError("could not write to standard output");
}

absl::StatusOr<TableReport> ReportOnFile(const TableOptions& options) {
  if (options.k != 0 || options.inner != 1 || !options.scheme.empty() || options.r || options.s) {
    return InvalidArgument("give --table without K L T, --inner, --scheme, --r or --s");
  }
  SDMM_ASSIGN_OR_RETURN(const std::string json, ReadTableFile(options.table_path));
  SDMM_ASSIGN_OR_RETURN(Scheme scheme, ParseTableFile(json));
  SDMM_RETURN_IF_ERROR(
      MakeCodes(scheme, 1, {scheme.threshold + options.stragglers, /*allow_statistical=*/true})
          .status());
  return CompareWithFamilies(std::move(scheme), options.stragglers);
}

absl::StatusOr<TableReport> ReportOnRequest(const TableOptions& options) {
  if (!options.table_path.empty()) return ReportOnFile(options);
  if (options.collusion == 0) {
    return InvalidArgument("give K, L and T, as in `sdmm table 5 3 4`, or --table FILE");
  }
  const Partition split = {options.k, options.l, options.inner};
  SDMM_RETURN_IF_ERROR(CheckSchemeLimits(split, options.collusion));
  if (options.r || options.s) {
    if (options.scheme.empty()) {
      return InvalidArgument("--r and --s pick a member of one family; name it with --scheme");
    }
    SDMM_ASSIGN_OR_RETURN(Scheme member, FamilyMember(options.scheme, split, options.collusion,
                                                      options.r, options.s));
    return CompareWithFamilies(std::move(member), options.stragglers);
  }
  if (!options.scheme.empty()) {
    SDMM_RETURN_IF_ERROR(CheckFamilyRange(options.scheme, split, options.collusion));
  }
  std::optional<Scheme> best =
      BestPrivateScheme({split, options.collusion, options.scheme, options.stragglers});
  if (!best) {
    return InvalidArgument(options.scheme, " has too few points for ",
                           Plural(options.stragglers, "straggler"),
                           "; lower --stragglers or choose another scheme");
  }
  return CompareWithFamilies(*std::move(best), options.stragglers);
}

}  // namespace

absl::Status RunTableCommand(const TableOptions& options) {
  SDMM_ASSIGN_OR_RETURN(const TableReport report, ReportOnRequest(options));
  if (!options.svg_path.empty()) {
    SDMM_RETURN_IF_ERROR(WriteFile(options.svg_path, /*compressed=*/false,
                                   [&](const ByteSink& sink) { return sink(TableAsSvg(report)); }));
    if (options.svg_path == "-") return absl::OkStatus();
  }
  return PrintTableOutput(options.json ? TableAsJson(report)
                                       : TableAsText(report, TableWantsColour()));
}

}  // namespace sdmm
