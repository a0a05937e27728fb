#include "common/base/files.h"

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "absl/strings/str_replace.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/units.h"

namespace sdmm {

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) return InvalidArgument("cannot read ", path, ": ", std::strerror(errno));
  std::string contents(kMiB + 1, '\0');
  contents.resize(std::fread(contents.data(), 1, contents.size(), file));
  const int error = std::ferror(file) != 0 ? errno : 0;
  std::fclose(file);
  if (error != 0) return InvalidArgument("cannot read ", path, ": ", std::strerror(error));
  if (contents.size() > kMiB) return InvalidArgument(path, " is larger than ", FormatBytes(kMiB));
  contents.shrink_to_fit();
  return contents;
}

absl::StatusOr<std::string> DecodeSmallFile(const std::string& contents) {
  std::string storage;
  const absl::StatusOr<std::string_view> text = DecodeText(contents, "", storage);
  if (!text.ok()) return InvalidArgument(text.status().message(), ". Save it as UTF-8 text");
  return absl::StrReplaceAll(std::string(*text), {{"\r\n", "\n"}, {"\r", "\n"}});
}

}  // namespace sdmm
