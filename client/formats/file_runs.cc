#include "client/formats/file_runs.h"

#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <vector>

#include "client/formats/output_file.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// Copying this much for nothing takes about as long as another system call.
constexpr size_t kWidestBridgedGap = 2 * kKiB;

absl::Status ReadAt(int descriptor, uint64_t offset, std::span<std::byte> out) {
  while (!out.empty()) {
    const ssize_t count = pread(descriptor, out.data(), out.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) {
      return absl::DataLossError(absl::StrCat(
          "reading failed (", count == 0 ? "the file ends early" : std::strerror(errno), ")"));
    }
    out = out.subspan(count);
    offset += count;
  }
  return absl::OkStatus();
}

absl::Status WriteAt(int descriptor, uint64_t offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t count =
        pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return WriteFailed();
    bytes = bytes.subspan(count);
    offset += count;
  }
  return absl::OkStatus();
}

// Reads a few runs at a time together with their gaps, and calls visit(first, count, bytes).
template <typename Visitor>
absl::Status ReadWithGaps(int descriptor, const FileRuns& runs, const Visitor& visit) {
  const size_t batch = 1 + 128 * kKiB / runs.stride;
  std::vector<std::byte> bytes;
  for (size_t first = 0; first < runs.count; first += batch) {
    const size_t count = std::min(batch, runs.count - first);
    bytes.resize((count - 1) * runs.stride + runs.length);
    SDMM_RETURN_IF_ERROR(ReadAt(descriptor, runs.offset + first * runs.stride, bytes));
    SDMM_RETURN_IF_ERROR(visit(first, count, std::span(bytes)));
  }
  return absl::OkStatus();
}

// The kernel's own read-ahead does not follow a stride. So at the first run that is not in its
// cache, this asks for all the rest, and the disk can fetch them together.
absl::Status ReadOneByOne(int descriptor, const FileRuns& runs, std::span<std::byte> out) {
  const auto offset_of = [&](size_t i) {
    return static_cast<off_t>(runs.offset + i * runs.stride);
  };
  size_t cached = 0;
  for (; cached < runs.count; ++cached) {
    const iovec run = {&out[cached * runs.length], runs.length};
    const ssize_t count = preadv2(descriptor, &run, 1, offset_of(cached), RWF_NOWAIT);
    if (count != static_cast<ssize_t>(runs.length)) break;
  }
  for (size_t i = cached; i < runs.count; ++i)
    posix_fadvise(descriptor, offset_of(i), static_cast<off_t>(runs.length), POSIX_FADV_WILLNEED);
  for (size_t i = cached; i < runs.count; ++i) {
    SDMM_RETURN_IF_ERROR(
        ReadAt(descriptor, offset_of(i), out.subspan(i * runs.length, runs.length)));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadRuns(int descriptor, const FileRuns& runs, std::span<std::byte> out) {
  if (runs.stride == runs.length) return ReadAt(descriptor, runs.offset, out);
  if (runs.stride - runs.length > kWidestBridgedGap) return ReadOneByOne(descriptor, runs, out);
  return ReadWithGaps(descriptor, runs, [&](size_t first, size_t count, std::span<std::byte> read) {
    for (size_t i = 0; i < count; ++i)
      std::memcpy(&out[(first + i) * runs.length], &read[i * runs.stride], runs.length);
    return absl::OkStatus();
  });
}

absl::Status WriteRuns(int descriptor, const FileRuns& runs, std::span<const std::byte> bytes) {
  if (runs.stride == runs.length) return WriteAt(descriptor, runs.offset, bytes);
  if (runs.stride - runs.length > kWidestBridgedGap) {
    for (size_t i = 0; i < runs.count; ++i) {
      SDMM_RETURN_IF_ERROR(WriteAt(descriptor, runs.offset + i * runs.stride,
                                   bytes.subspan(i * runs.length, runs.length)));
    }
    return absl::OkStatus();
  }
  return ReadWithGaps(descriptor, runs, [&](size_t first, size_t count, std::span<std::byte> read) {
    for (size_t i = 0; i < count; ++i)
      std::memcpy(&read[i * runs.stride], &bytes[(first + i) * runs.length], runs.length);
    return WriteAt(descriptor, runs.offset + first * runs.stride, read);
  });
}

}  // namespace sdmm
