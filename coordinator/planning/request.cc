#include "coordinator/planning/request.h"

#include <cmath>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/numbers/user_modulus.h"
#include "coordinator/planning/table_file.h"
#include "coordinator/schemes/selection.h"
#include "sdmm/v1/job.pb.h"

namespace sdmm {
namespace {

absl::StatusOr<int> InRange(const char* name, uint32_t value, uint32_t least, uint32_t most) {
  if (value >= least && value <= most) return static_cast<int>(value);
  return InvalidArgument(name, " must be from ", least, " to ", most, ", not ", value);
}

absl::Status ParseSchemeChoice(const v1::JobOptions& options, PlanRequest& request) {
  SDMM_ASSIGN_OR_RETURN(request.split.k,
                        InRange("K", options.k(), options.l() > 0 ? 1 : 0, kMaxBlocks));
  SDMM_ASSIGN_OR_RETURN(request.split.l,
                        InRange("L", options.l(), options.k() > 0 ? 1 : 0, kMaxBlocks));
  SDMM_ASSIGN_OR_RETURN(request.split.inner,
                        InRange("the inner split", options.inner(), 0, kMaxBlocks));
  request.family = Printable(options.scheme(), 40);
  if (!request.family.empty()) {
    SDMM_RETURN_IF_ERROR(CheckFamilyName(request.family));
  }
  if (options.table().empty()) return absl::OkStatus();

  if (!request.family.empty() || request.split != Partition{0, 0, 0}) {
    return InvalidArgument(
        "a table fixes the scheme and the split. Give --table without --scheme, --split or "
        "--inner.");
  }
  SDMM_ASSIGN_OR_RETURN(const Scheme table, ParseTableFile(options.table()));
  if (!options.has_collusion()) request.collusion = table.masks();
  if (request.collusion > table.masks()) {
    return InvalidArgument("the table withstands only ", Plural(table.masks(), "colluding worker"),
                           ", not ", request.collusion,
                           ". Use one with more masks, or lower --collusion.");
  }
  request.split = table.split;
  request.table = table;
  return absl::OkStatus();
}

absl::StatusOr<PublicFactor> ParsePublicFactor(const v1::JobOptions& options) {
  const std::string& name = options.public_factor();
  if (name.empty()) return PublicFactor::kNone;
  if (name != "a" && name != "b")
    return InvalidArgument("the public factor must be a or b, not \"", Printable(name, 40), "\"");
  if (!options.scheme().empty() || !options.table().empty()) {
    return InvalidArgument(
        "a public factor has a scheme of its own. Give --public without --scheme or --table.");
  }
  return name == "a" ? PublicFactor::kA : PublicFactor::kB;
}

}  // namespace

const char* PublicFactorName(PublicFactor factor) {
  if (factor == PublicFactor::kNone) return "";
  return factor == PublicFactor::kA ? "a" : "b";
}

absl::StatusOr<PlanRequest> ParseJobOptions(const v1::JobOptions& options) {
  PlanRequest request;
  if (options.has_collusion()) {
    SDMM_ASSIGN_OR_RETURN(request.collusion,
                          InRange("collusion", options.collusion(), 1, kMaxCollusion));
  }
  if (options.has_stragglers()) {
    SDMM_ASSIGN_OR_RETURN(request.most_stragglers,
                          InRange("stragglers", options.stragglers(), 0, kMaxPoolSize));
    request.least_stragglers = request.most_stragglers;
  }
  SDMM_RETURN_IF_ERROR(ParseSchemeChoice(options, request));
  SDMM_ASSIGN_OR_RETURN(request.public_factor, ParsePublicFactor(options));
  request.allow_statistical = options.allow_statistical();
  request.bandwidth = options.bandwidth();
  if (!std::isfinite(request.bandwidth) || (request.bandwidth != 0 && request.bandwidth < 1)) {
    return InvalidArgument("the bandwidth must be at least 1 byte a second");
  }
  SDMM_ASSIGN_OR_RETURN(request.numbers.modulus, ParseUserModulus(options.modulus()));
  SDMM_ASSIGN_OR_RETURN(request.numbers.fields, InRange("fields", options.fields(), 0, kMaxPrimes));
  SDMM_ASSIGN_OR_RETURN(request.numbers.precision,
                        InRange("precision", options.precision(), 0, kMaxPrecision));
  return request;
}

}  // namespace sdmm
