#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace sdmm {

// Takes the next bytes of a file.
using ByteSink = std::function<absl::Status(std::string_view)>;

// Whether `path` is standard output ("-"), a device or a pipe, which are written in place.
bool IsStream(const std::string& path);

// Tries what WriteFile will need, and leaves nothing behind.
absl::Status CheckWritable(const std::string& path);

// DATA_LOSS, with the cause that errno gives.
absl::Status WriteFailed();

// A file that takes the place of `path` only when it is committed. Until then it has no name, so it
// vanishes even if the process is killed, or a temporary one if the file system insists. A file
// that is replaced keeps its permissions, and a symbolic link is followed.
class PendingFile {
 public:
  static absl::StatusOr<std::unique_ptr<PendingFile>> Create(const std::string& path);
  ~PendingFile();
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;

  // Open for reading and writing.
  int descriptor() const { return descriptor_; }

  // Fills the file with that many zeros, and claims their space if the file system can.
  absl::Status Allocate(uint64_t bytes);

  absl::Status Commit();

 private:
  explicit PendingFile(std::string target) : target_(std::move(target)) {}

  const std::string target_;
  std::string temporary_;  // Its name, while it has one to remove.
  int descriptor_ = -1;
};

// Writes a PendingFile, and commits it if `produce` succeeds. A stream is written in place.
absl::Status WriteFile(const std::string& path, bool compressed,
                       const std::function<absl::Status(const ByteSink&)>& produce);

}  // namespace sdmm
