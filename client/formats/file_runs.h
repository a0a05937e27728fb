#pragma once

// Positioned reads and writes of a rectangle within a file's rows. They leave the descriptor's
// offset alone, so threads may share it. Errors are DATA_LOSS.

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/status.h"

namespace sdmm {

// Stretches of a file that have one length and are evenly spaced. In memory they have no gaps.
struct FileRuns {
  uint64_t offset = 0;  // Of the first.
  size_t length = 0;
  uint64_t stride = 0;  // From the start of one to that of the next.
  size_t count = 0;
};

absl::Status ReadRuns(int descriptor, const FileRuns& runs, std::span<std::byte> out);

// Narrow gaps are read and written back as they were, so they must exist, and nothing else may
// write to them meanwhile.
absl::Status WriteRuns(int descriptor, const FileRuns& runs, std::span<const std::byte> bytes);

}  // namespace sdmm
