#pragma once

// Each command adds its flags and returns what to run once they have been parsed.

#include <functional>

#include "absl/status/status.h"
#include "common/program/flags.h"

namespace sdmm {

using Action = std::function<absl::Status()>;

Action DefineMultiply(Flags& flags);
Action DefineGram(Flags& flags);
Action DefinePlan(Flags& flags);
Action DefineStatus(Flags& flags);
Action DefineCerts(Flags& flags);
Action DefineHealth(Flags& flags);

}  // namespace sdmm
