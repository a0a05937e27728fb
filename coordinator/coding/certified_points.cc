#include "coordinator/coding/certified_points.h"

#include <algorithm>
#include <map>
#include <optional>

#include "absl/strings/str_join.h"
#include "common/base/check.h"
#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "coordinator/coding/privacy_check.h"
#include "coordinator/schemes/masks.h"

namespace sdmm {
namespace {

constexpr double kMaxLeakBound = 1e-6;

// A Scheme is a plain struct, so a verdict does not take its word.
absl::StatusOr<Scheme> Revalidated(const Scheme& scheme, int64_t shares) {
  SDMM_ASSIGN_OR_RETURN(Scheme valid, MakeScheme(scheme.family, scheme.label, scheme.split,
                                                 scheme.table, scheme.public_factor()));
  valid.gram = scheme.gram;
  if (shares >= valid.threshold) return valid;
  return absl::FailedPreconditionError(
      absl::StrCat("it needs ", valid.threshold, " shares, not ", shares));
}

// A Vandermonde matrix in x^step is singular only if two of those are equal.
std::optional<std::vector<int>> FindEqualPowers(const Modulus& modulus,
                                                const std::vector<uint64_t>& points, int64_t step) {
  std::map<uint64_t, int> share_with;
  for (int share = 0; share < std::ssize(points); ++share) {
    const auto [first, is_new] = share_with.emplace(modulus.Pow(points[share], step), share);
    if (!is_new) return std::vector{first->second, share};
  }
  return std::nullopt;
}

absl::Status RefuseLeak(const char* matrix, const std::optional<std::vector<int>>& coalition) {
  if (!coalition) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "it leaks: the coalition that holds shares ", absl::StrJoin(*coalition, ", "),
      " (counting from 0) can cancel the masks of ", matrix, "; give those other exponents"));
}

// Less a monomial factor, a coalition's determinant has this degree in its points. It is not the
// zero polynomial in any field, as distinct exponents make its terms distinct monomials.
double DeterminantDegree(const Exponents& masks) {
  const int64_t least = *std::min_element(masks.begin(), masks.end());
  double degree = 0;
  for (const int64_t mask : masks) degree += static_cast<double>(mask - least);
  return degree;
}

}  // namespace

const char* PrivacyName(Privacy privacy) {
  if (privacy == Privacy::kProved) return "proved";
  return privacy == Privacy::kChecked ? "checked" : "statistical";
}

absl::StatusOr<CertifiedPoints> CertifiedPoints::Check(const Scheme& scheme, const Modulus& modulus,
                                                       std::vector<uint64_t> points) {
  SDMM_ASSIGN_OR_RETURN(Scheme valid, Revalidated(scheme, std::ssize(points)));
  const DegreeTable& table = valid.table;
  for (const uint64_t point : points) {
    if (point == 0 || point >= modulus.value() || modulus.Pow(point, table.cycle) != 1) {
      return absl::FailedPreconditionError(
          "each point must be a non-zero residue, and a root of unity if the table is cyclic");
    }
  }
  // A plain leak in one factor's masks should not wait for the long search of the other's.
  std::vector<std::pair<const char*, const Exponents*>> to_search;
  for (const auto& [matrix, masks] : {std::pair{"A", &table.c}, {"B", &table.d}}) {
    if (masks->empty()) continue;      // A public factor, which the verdict is not about.
    if (masks->size() == 1) continue;  // One mask times a non-zero number is uniform.
    const std::optional<int64_t> step = ProgressionStep(*masks, table.cycle);
    if (!step) to_search.emplace_back(matrix, masks);
    SDMM_RETURN_IF_ERROR(RefuseLeak(matrix, step ? FindEqualPowers(modulus, points, *step)
                                                 : FindObviousCoalition(modulus, points, *masks)));
  }
  for (const auto& [matrix, masks] : to_search) {
    SDMM_RETURN_IF_ERROR(
        RefuseLeak(matrix, FindLeakingCoalition(modulus, points, *masks, table.cycle)));
  }
  const Privacy privacy = to_search.empty() ? Privacy::kProved : Privacy::kChecked;
  return CertifiedPoints(std::move(valid), modulus, std::move(points), privacy, 0);
}

absl::StatusOr<CertifiedPoints> CertifiedPoints::Draw(const Scheme& scheme, const Modulus& modulus,
                                                      int shares) {
  SDMM_ASSIGN_OR_RETURN(Scheme valid, Revalidated(scheme, shares));
  SDMM_CHECK(valid.public_factor() == PublicFactor::kNone);  // Those schemes are all provable.
  if (valid.table.cycle != 0) {
    return absl::FailedPreconditionError("a cyclic table's points cannot be drawn at random");
  }
  // Schwartz-Zippel over the p - 1 non-zero residues, and a union bound over A, B and the draws.
  const double bound = kDrawsPerRound *
                       (DeterminantDegree(valid.table.c) + DeterminantDegree(valid.table.d)) /
                       static_cast<double>(modulus.value() - 1);
  if (bound > kMaxLeakBound) {
    return absl::FailedPreconditionError(
        absl::StrCat("the prime is too small to bound the chance of a leak by ", kMaxLeakBound));
  }
  SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<RandomStream> random, RandomStream::Create());
  std::vector<uint64_t> points(shares);
  uint64_t label = 0;
  for (uint64_t& point : points) {
    while (point == 0) SDMM_RETURN_IF_ERROR(random->Fill(modulus, label++, {&point, 1}));
  }
  return CertifiedPoints(std::move(valid), modulus, std::move(points), Privacy::kStatistical,
                         bound);
}

}  // namespace sdmm
