#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace sdmm {

// A whole configuration-sized file. INVALID_ARGUMENT, with the path and the reason, otherwise.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

// The text of such a file, however an editor saved it: decoded as by DecodeText, with LF line ends.
absl::StatusOr<std::string> DecodeSmallFile(const std::string& contents);

}  // namespace sdmm
