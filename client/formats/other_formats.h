#pragma once

#include <string_view>

#include "absl/status/status.h"

namespace sdmm {

// An error that names the format and says how to convert it, if the file has one that is not read.
absl::Status RefuseOtherFormats(std::string_view bytes);

}  // namespace sdmm
