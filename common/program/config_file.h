#pragma once

#include <functional>
#include <istream>
#include <string>
#include <vector>

#include "CLI/ConfigFwd.hpp"
#include "absl/status/statusor.h"

namespace sdmm {

// The settings in a configuration file, which is TOML or else has CLI11's looser INI syntax:
// strings without quotes, comments after a semicolon, repeated keys, and a switch's name alone.
// `takes_path` tells which settings name a folder, so that one called 2024_01 is not made a number.
absl::StatusOr<std::vector<CLI::ConfigItem>> ReadConfigFile(
    std::istream& input, const std::function<bool(const std::string& name)>& takes_path);

}  // namespace sdmm
