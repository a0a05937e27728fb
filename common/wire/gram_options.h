#pragma once

#include <string>

#include "common/base/status.h"

namespace sdmm {

// Both factors of a Gram product are X, so showing one would show all. `public_factor` is as
// v1::JobOptions has it.
inline absl::Status CheckNoPublicFactor(const std::string& public_factor) {
  if (public_factor.empty()) return absl::OkStatus();
  return InvalidArgument(
      "both factors of a Gram product are X, so neither can be public. Leave out --public.");
}

}  // namespace sdmm
