#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>

namespace sdmm {

struct ControlGroupLimits {
  static constexpr uint64_t kNone = std::numeric_limits<uint64_t>::max();

  uint64_t cpus = kNone;  // Rounded up.
  uint64_t memory_bytes = kNone;
};

// The tightest limits that this process's control groups, or their ancestors, set in version 1 or
// 2. It reads /proc and /sys below `root`, and passes over files that are missing or malformed.
ControlGroupLimits ReadControlGroupLimits(const std::filesystem::path& root = "/");

}  // namespace sdmm
