#include "client/formats/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <random>

#include "absl/cleanup/cleanup.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

absl::Status Unwritable() {
  return InvalidArgument("cannot write there (", std::strerror(errno),
                         "). Check the folder and its permissions, or choose another path");
}

// Follows links, also to a file that does not exist yet.
std::filesystem::path LinkTarget(std::filesystem::path path) {
  constexpr int kMaxLinks = 40;
  for (int i = 0; i < kMaxLinks; ++i) {
    std::error_code error;
    const std::filesystem::path next = std::filesystem::read_symlink(path, error);
    if (error) break;
    path = path.parent_path() / next;
  }
  return path;
}

std::string TemporaryBeside(const std::filesystem::path& target) {
  std::random_device random;
  return target.parent_path() / absl::StrCat(".sdmm-", random(), "-", random(), ".tmp");
}

int CreateNew(const std::string& path, mode_t mode) {
  return open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
}

// The only path by which a file with no name can be given one.
std::string PathOfDescriptor(int descriptor) { return absl::StrCat("/proc/self/fd/", descriptor); }

// Negative if the file system cannot, or if the file could not be named later.
int CreateUnnamed(const std::filesystem::path& target, mode_t mode) {
  const std::filesystem::path folder = target.parent_path() / ".";
  const int descriptor = open(folder.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, mode);
  if (descriptor < 0 || access(PathOfDescriptor(descriptor).c_str(), F_OK) == 0) return descriptor;
  close(descriptor);
  return -1;
}

// Leaves `descriptor` open.
absl::Status WriteTo(int descriptor, bool compressed,
                     const std::function<absl::Status(const ByteSink&)>& produce) {
  // zlib's "T" writes the bytes as they are.
  gzFile file = gzdopen(fcntl(descriptor, F_DUPFD_CLOEXEC, 0), compressed ? "wb1" : "wbT");
  if (file == nullptr) return WriteFailed();
  const absl::Status status = produce([file](std::string_view bytes) {
    while (!bytes.empty()) {
      const int count = gzwrite(file, bytes.data(), std::min<size_t>(bytes.size(), 256 * kMiB));
      if (count <= 0) return WriteFailed();
      bytes.remove_prefix(count);
    }
    return absl::OkStatus();
  });
  return gzclose(file) != Z_OK && status.ok() ? WriteFailed() : status;
}

}  // namespace

bool IsStream(const std::string& path) {
  struct stat facts = {};
  return path == "-" ||
         (stat(path.c_str(), &facts) == 0 && !S_ISREG(facts.st_mode) && !S_ISDIR(facts.st_mode));
}

absl::Status CheckWritable(const std::string& path) {
  if (path == "-") return absl::OkStatus();
  if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) return Unwritable();
  if (IsStream(path)) return absl::OkStatus();
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) {
    return InvalidArgument("this is a folder. Name a file");
  }
  const std::string temporary = TemporaryBeside(LinkTarget(path));
  const int descriptor = CreateNew(temporary, 0600);
  if (descriptor < 0) return Unwritable();
  close(descriptor);
  unlink(temporary.c_str());
  return absl::OkStatus();
}

absl::Status WriteFailed() {
  return absl::DataLossError(absl::StrCat("writing failed (", std::strerror(errno), ")"));
}

absl::StatusOr<std::unique_ptr<PendingFile>> PendingFile::Create(const std::string& path) {
  std::unique_ptr<PendingFile> file(new PendingFile(LinkTarget(path)));
  const mode_t mode = access(file->target_.c_str(), F_OK) == 0 ? 0600 : 0666;
  file->descriptor_ = CreateUnnamed(file->target_, mode);
  if (file->descriptor_ >= 0) return file;
  std::string temporary = TemporaryBeside(file->target_);
  file->descriptor_ = CreateNew(temporary, mode);
  if (file->descriptor_ < 0) return WriteFailed();
  file->temporary_ = std::move(temporary);
  return file;
}

PendingFile::~PendingFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

absl::Status PendingFile::Allocate(uint64_t bytes) {
  const auto size = static_cast<off_t>(bytes);
  if (fallocate(descriptor_, 0, 0, size) == 0) return absl::OkStatus();
  if (errno != ENOSPC && errno != EDQUOT && ftruncate(descriptor_, size) == 0)
    return absl::OkStatus();
  const absl::Status failure = WriteFailed();
  return {failure.code(),
          absl::StrCat(failure.message(), ". It takes ", FormatBytes(static_cast<double>(bytes)),
                       ": make room, or choose another path")};
}

absl::Status PendingFile::Commit() {
  if (struct stat old = {}; stat(target_.c_str(), &old) == 0) {
    fchmod(descriptor_, old.st_mode & 0777);
    // Otherwise a power cut could lose the old contents and the new.
    if (fsync(descriptor_) != 0) return WriteFailed();
  }
  if (temporary_.empty()) {
    // A link cannot replace a file, and a rename can.
    std::string temporary = TemporaryBeside(target_);
    if (linkat(AT_FDCWD, PathOfDescriptor(descriptor_).c_str(), AT_FDCWD, temporary.c_str(),
               AT_SYMLINK_FOLLOW) != 0) {
      return WriteFailed();
    }
    temporary_ = std::move(temporary);
  }
  // A network file system may report a full disk only on closing.
  if (close(std::exchange(descriptor_, -1)) != 0) return WriteFailed();
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) return WriteFailed();
  temporary_.clear();
  return absl::OkStatus();
}

absl::Status WriteFile(const std::string& path, bool compressed,
                       const std::function<absl::Status(const ByteSink&)>& produce) {
  if (path == "-") return WriteTo(STDOUT_FILENO, compressed, produce);
  if (IsStream(path)) {
    const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor < 0) return WriteFailed();
    const absl::Cleanup closer = [descriptor] { close(descriptor); };
    return WriteTo(descriptor, compressed, produce);
  }
  SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<PendingFile> file, PendingFile::Create(path));
  SDMM_RETURN_IF_ERROR(WriteTo(file->descriptor(), compressed, produce));
  return file->Commit();
}

}  // namespace sdmm
