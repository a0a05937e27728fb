#pragma once

// What is promised of a real product, and what is said when that could not be kept.

#include <cstddef>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/real_product.h"

namespace sdmm {

// NumPy's, for factors of which at least one is real.
ElementType RealResultType(ElementType a, ElementType b);

// INVALID_ARGUMENT if there is a modulus. `name` is a factor that holds reals of that type.
absl::Status CheckNoModulus(const NumberOptions& options, const char* name, ElementType type);

// The classical bound n u, of which the last rounding takes u.
struct ErrorBudget {
  ErrorBudget(ElementType type, size_t inner);

  // What rounding the factors may add.
  double ForFactors() const;

  double unit = 0;
  double total = 0;
};

struct RoundingOfFactors {
  double error = 0;  // Relative to each entry of |A||B|.
  // The same relative to the lengths of the row and the column. Asked for only in a warning.
  std::function<double()> normwise;
};

absl::StatusOr<ProductAssembler::Result> FinishReal(RealProduct& product, const ErrorBudget& budget,
                                                    const RoundingOfFactors& rounding,
                                                    const NumberOptions& options);

}  // namespace sdmm
