#include "common/rpc/deny_list.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "common/base/files.h"
#include "common/base/status.h"

namespace sdmm {
namespace {

bool IsOutOfPlaceInAName(char c) { return c == '=' || c == '#' || absl::ascii_iscntrl(c); }

bool LooksLikeASerial(absl::string_view line) {
  const std::vector<absl::string_view> bytes = absl::StrSplit(line, absl::ByAnyChar(":- "));
  return bytes.size() >= 4 && std::ranges::all_of(bytes, [](absl::string_view byte) {
           return byte.size() == 2 && std::ranges::all_of(byte, absl::ascii_isxdigit);
         });
}

}  // namespace

absl::StatusOr<DenyList> DenyList::Parse(const std::string& contents) {
  SDMM_ASSIGN_OR_RETURN(const std::string text, DecodeSmallFile(contents));
  DenyList list;
  int number = 0;
  for (absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || absl::StartsWith(line, "#")) continue;
    if (absl::ConsumePrefix(&line, "serial=")) {
      // Vault separates the bytes with colons or hyphens.
      const std::string digits = absl::StrReplaceAll(line, {{":", ""}, {"-", ""}, {" ", ""}});
      if (digits.empty() || !std::ranges::all_of(digits, absl::ascii_isxdigit))
        return InvalidArgument("line ", number, ": \"serial=\" takes a hexadecimal number");
      list.serials_.insert(Certificate::SerialOf(digits));
      continue;
    }
    // A line that was meant as something else would otherwise shut nobody out, and say nothing.
    if (std::ranges::any_of(line, IsOutOfPlaceInAName) || absl::StartsWith(line, "-----") ||
        LooksLikeASerial(line)) {
      return InvalidArgument("line ", number,
                             ": expected a common name alone, or what `openssl x509 -noout "
                             "-serial` prints");
    }
    list.names_.insert(Certificate::NameOf(std::string(line)));
  }
  return list;
}

}  // namespace sdmm
