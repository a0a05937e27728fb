#include "client/formats/input.h"

#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "common/base/machine.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/matrix/pages.h"

namespace sdmm {

absl::StatusOr<Input> Input::Open(const std::string& path) {
  constexpr size_t kHeadBytes = 64;
  constexpr int kGzipWindowBits = 16 + MAX_WBITS;
  Input input({});
  input.file_ = {path == "-" ? stdin : std::fopen(path.c_str(), "rbe"),
                 [](std::FILE* file) { return file == stdin ? 0 : std::fclose(file); }};
  input.path_ = path;
  struct stat& facts = input.facts_;
  if (!input.file_ || fstat(fileno(input.file_.get()), &facts) != 0) {
    return InvalidArgument("cannot open the file (", std::strerror(errno),
                           "). Check the path and its permissions");
  }
  if (S_ISDIR(facts.st_mode)) return InvalidArgument("this is a folder. Name a file");
  const off_t size = facts.st_size - ftello(input.file_.get());
  SDMM_RETURN_IF_ERROR(input.Buffer(kHeadBytes));
  input.remaining_.reset();
  if (input.pending_.starts_with("\x1F\x8B")) {
    input.gzip_.reset(new z_stream(), [](z_stream* stream) {
      inflateEnd(stream);
      delete stream;
    });
    if (inflateInit2(input.gzip_.get(), kGzipWindowBits) != Z_OK) {
      return absl::ResourceExhaustedError("no memory to open the file");
    }
    input.compressed_.resize(128 * kKiB);
    input.gzip_->next_in = input.compressed_.data();
    input.gzip_->avail_in = input.pending_.size();
    std::ranges::copy(std::exchange(input.pending_, {}), input.gzip_->next_in);
    SDMM_RETURN_IF_ERROR(input.Buffer(kHeadBytes));
  } else if (S_ISREG(facts.st_mode) && size > 0) {
    input.remaining_ = size;
  }
  return input;
}

bool Input::HasChanged() const {
  struct stat now = {};
  if (fstat(descriptor(), &now) != 0 || now.st_size != facts_.st_size ||
      now.st_mtim.tv_sec != facts_.st_mtim.tv_sec ||
      now.st_mtim.tv_nsec != facts_.st_mtim.tv_nsec) {
    return true;
  }
  return stat(path_.c_str(), &now) == 0 &&
         (now.st_dev != facts_.st_dev || now.st_ino != facts_.st_ino);
}

absl::StatusOr<size_t> Input::ReadRaw(void* out, size_t size) {
  const size_t count = std::fread(out, 1, size, file_.get());
  if (std::ferror(file_.get()) == 0) return count;
  return InvalidArgument("cannot read the file (", std::strerror(errno), ")");
}

// Not gzread, which ignores whatever follows a member unless it starts like another.
absl::StatusOr<size_t> Input::ReadFromFile(void* out, size_t size) {
  if (!file_ || size == 0) return 0;
  if (!gzip_) return ReadRaw(out, size);
  z_stream& stream = *gzip_;
  size_t done = 0;
  while (done < size) {
    if (stream.avail_in == 0) {
      stream.next_in = compressed_.data();
      SDMM_ASSIGN_OR_RETURN(stream.avail_in, ReadRaw(stream.next_in, compressed_.size()));
    }
    // Between members, zeros and line ends are padding.
    if (stream.total_in == 0 && stream.avail_in == 0) break;
    if (stream.total_in == 0 && *stream.next_in <= '\r') {
      ++stream.next_in;
      --stream.avail_in;
      continue;
    }
    stream.next_out = static_cast<Bytef*>(out) + done;
    stream.avail_out = std::min<size_t>(size - done, kGiB);
    const int result = inflate(&stream, Z_NO_FLUSH);
    done = stream.next_out - static_cast<Bytef*>(out);
    if (result == Z_STREAM_END) {
      inflateReset(&stream);
    } else if (result != Z_OK) {
      return InvalidArgument("the gzip data is ", result == Z_BUF_ERROR ? "truncated" : "damaged",
                             ", or has something else appended. Copy or compress the file again");
    }
  }
  return done;
}

// Fetches until `size` bytes are pending or the file ends.
absl::Status Input::Buffer(size_t size) {
  const size_t held = pending_.size();
  if (held != 0) std::memmove(buffer_.get(), pending_.data(), held);
  char* const old = buffer_.release();
  char* const grown =
      size <= AvailableMemory() ? static_cast<char*>(std::realloc(old, size)) : nullptr;
  buffer_.reset(grown != nullptr ? grown : old);
  pending_ = {buffer_.get(), held};
  if (grown == nullptr) {
    return absl::ResourceExhaustedError(
        "the text is too large for this machine's memory. Save the matrix as .npy");
  }
  if (remaining_) PreferHugePages(grown, size);
  SDMM_ASSIGN_OR_RETURN(const size_t count, ReadFromFile(grown + held, size - held));
  pending_ = {grown, held + count};
  return absl::OkStatus();
}

absl::StatusOr<size_t> Input::Read(std::span<std::byte> out) {
  const size_t held = pending_.copy(reinterpret_cast<char*>(out.data()), out.size());
  pending_.remove_prefix(held);
  SDMM_ASSIGN_OR_RETURN(const size_t count, ReadFromFile(out.data() + held, out.size() - held));
  if (remaining_) *remaining_ -= std::min<uint64_t>(*remaining_, held + count);
  return held + count;
}

absl::StatusOr<std::string_view> Input::ReadAll() {
  if (!file_) return pending_;
  // The spare byte shows that the file has ended.
  for (size_t size = std::max(remaining_.value_or(0) + 1, 64 * kKiB);; size += size / 2) {
    SDMM_RETURN_IF_ERROR(Buffer(size));
    if (pending_.size() < size) return pending_;
  }
}

}  // namespace sdmm
