#include "coordinator/numbers/real_result.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "common/base/status.h"
#include "coordinator/numbers/entries.h"
#include "coordinator/numbers/real_precision.h"

namespace sdmm {
namespace {

// Two digits, never below the value.
std::string RoundedUp(double value) {
  const double step = std::pow(10, std::floor(std::log10(value)) - 1);
  return absl::StrFormat("%.2g", std::ceil(value / step) * step);
}

// The error of the factors and that of a last rounding, together.
double Compound(double factors, double rounding) {
  return factors == 0 ? rounding : (factors + rounding * (1 + factors)) * (1 + 0x1p-40);
}

std::string PrecisionWarning(double bound, double normwise, const ErrorBudget& budget,
                             const NumberOptions& options) {
  std::string cause =
      absl::StrCat("the entries of a row of A or a column of B differ too much in ",
                   "size for the default limit of ", kMostPrimesForReals, " primes");
  const char* flag = options.precision != 0 ? "--precision" : "--fields";
  if (options.fix_primes()) {
    cause = absl::StrCat(flag, " ", options.precision != 0 ? options.precision : options.fields,
                         " limits the accuracy");
  }
  return absl::StrFormat(
      "%s: the error bound is %s times each entry of |A||B|, not the usual %.2g, or %s times the "
      "lengths of its row of A and its column of B. Raise %s for more precision",
      cause, RoundedUp(bound), budget.total, RoundedUp(Compound(normwise, budget.unit)), flag);
}

}  // namespace

// As in NumPy, an integer counts as the real of twice its size.
ElementType RealResultType(ElementType a, ElementType b) {
  const auto size = [](ElementType type) { return BitsOf(type) * (IsReal(type) ? 1 : 2); };
  const int bits = std::max(size(a), size(b));
  if (bits == 16) return ElementType::kFloat16;
  return bits == 32 ? ElementType::kFloat32 : ElementType::kFloat64;
}

absl::Status CheckNoModulus(const NumberOptions& options, const char* name, ElementType type) {
  if (!options.has_modulus()) return absl::OkStatus();
  return InvalidArgument("--modulus needs integers, and ", name, " holds ", ElementTypeName(type),
                         ". Save it as integers, in text with no decimal point or exponent");
}

ErrorBudget::ErrorBudget(ElementType type, size_t inner) {
  VisitFormat(type, [&]<typename Format>(Format) { unit = std::ldexp(1, -Format::kDigits); });
  total = unit * static_cast<double>(std::max<size_t>(inner, 1));
}

// In a long sum of narrow reals n u nears or passes 1, and would allow anything.
double ErrorBudget::ForFactors() const { return std::min((total - unit) / (1 + 0x1p-10), 0x1p-12); }

absl::StatusOr<ProductAssembler::Result> FinishReal(RealProduct& product, const ErrorBudget& budget,
                                                    const RoundingOfFactors& rounding,
                                                    const NumberOptions& options) {
  ProductAssembler::Result result;
  SDMM_ASSIGN_OR_RETURN(result.product, product.Finish());
  const double in_range = Compound(rounding.error, budget.unit);
  result.error_bound = std::max(in_range, Compound(rounding.error, product.underflow_error()));
  if (in_range > budget.total || rounding.error >= 1)
    result.warnings.push_back(PrecisionWarning(in_range, rounding.normwise(), budget, options));
  if (result.error_bound > std::max(in_range, std::min(budget.total, 0.5))) {
    const char* type = ElementTypeName(result.product.type());
    result.warnings.push_back(absl::StrFormat(
        "some entries of the product underflow %s, and were rounded to the nearest subnormal or "
        "zero: the error bound is %s times each entry of |A||B|. Scale A or B up",
        type, RoundedUp(result.error_bound)));
  }
  return result;
}

}  // namespace sdmm
