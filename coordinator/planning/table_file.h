#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// Reads a user's table from the JSON that `sdmm table --json` prints, and checks that it decodes.
// "a", "b", "c" and "d" are required; "cycle" and "inner" default to 0 and 1. Users store these
// files, so no key may change its meaning, and unknown keys are ignored. The text may be anything.
absl::StatusOr<Scheme> ParseTableFile(const std::string& json);

// The JSON object in a file, however an editor saved it, in the ASCII that every coordinator takes.
absl::StatusOr<std::string> ReadTableFile(const std::string& path);

}  // namespace sdmm
