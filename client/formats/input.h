#pragma once

#include <sys/stat.h>

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

struct z_stream_s;

namespace sdmm {

// The bytes of a file, a pipe or a buffer, read once. Gzipped files and pipes are inflated.
class Input {
 public:
  // "-" is standard input.
  static absl::StatusOr<Input> Open(const std::string& path);

  // `contents` must outlive this.
  explicit Input(std::string_view contents) : pending_(contents), remaining_(contents.size()) {}

  // The first few bytes, unless they have been read.
  std::string_view head() const { return pending_; }

  // Unknown for pipes and compressed files.
  std::optional<uint64_t> remaining() const { return remaining_; }

  // Fills `out` unless the input ends first. Returns the number of bytes read.
  absl::StatusOr<size_t> Read(std::span<std::byte> out);

  // All that remains. It lives as long as this does.
  absl::StatusOr<std::string_view> ReadAll();

  // Whether this is a regular file that has a name and is not compressed. The rest is only for such
  // a file, which may also be read at any offset through its descriptor.
  bool is_plain_file() const { return file_ && file_.get() != stdin && remaining_; }
  const std::string& path() const { return path_; }
  int descriptor() const { return fileno(file_.get()); }
  // The offset of the next byte that Read would give.
  uint64_t position() const { return ftello(file_.get()) - pending_.size(); }
  // Whether its size or time is no longer as when it was opened, or another file has its name.
  bool HasChanged() const;

 private:
  absl::StatusOr<size_t> ReadRaw(void* out, size_t size);
  absl::StatusOr<size_t> ReadFromFile(void* out, size_t size);
  absl::Status Buffer(size_t size);

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_ = {nullptr, nullptr};
  std::string path_;
  struct stat facts_ = {};            // When it was opened.
  std::shared_ptr<z_stream_s> gzip_;  // If the file is gzipped.
  std::vector<unsigned char> compressed_;
  std::unique_ptr<char, void (*)(void*)> buffer_ = {nullptr, std::free};
  std::string_view pending_;  // Fetched and not yet handed out.
  std::optional<uint64_t> remaining_;
};

}  // namespace sdmm
