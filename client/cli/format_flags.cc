#include "client/cli/format_flags.h"

#include <array>
#include <string>

#include "absl/strings/numbers.h"
#include "common/base/status.h"

namespace sdmm {
namespace {

absl::Status SetDelimiter(const std::string& value, ReadOptions& options) {
  char delimiter = value.size() == 1 ? value[0] : '\0';
  if (value == "comma") delimiter = ',';
  if (value == "semicolon") delimiter = ';';
  if (value == "tab" || value == "\\t") delimiter = '\t';
  if (value == "space") delimiter = ' ';
  if (!IsUsableDelimiter(delimiter)) {
    return InvalidArgument("expected comma, semicolon, tab, space or one of , ; | : ~ ^ &, not \"",
                           value, "\"");
  }
  options.delimiter = delimiter;
  return absl::OkStatus();
}

absl::Status SetDecimalMark(const std::string& value, ReadOptions& options) {
  const bool is_point = value == "point" || value == ".";
  if (!is_point && value != "comma" && value != ",") {
    return InvalidArgument("expected point or comma, not \"", value, "\"");
  }
  options.decimal = is_point ? '.' : ',';
  return absl::OkStatus();
}

template <std::optional<size_t> ReadOptions::*kCount>
absl::Status SetSkipCount(const std::string& value, ReadOptions& options) {
  uint32_t count = 0;
  if (!absl::SimpleAtoi(value, &count)) {
    return InvalidArgument("expected a whole number from 0 up, not \"", value, "\"");
  }
  options.*kCount = count;
  return absl::OkStatus();
}

absl::Status SetEncoding(const std::string& value, ReadOptions& options) {
  options.encoding = value;
  return absl::OkStatus();
}

struct FormatFlag {
  const char* name;
  const char* value_name;
  const char* help;
  absl::Status (*set)(const std::string& value, ReadOptions& options);
};

constexpr std::array<FormatFlag, 5> kFormatFlags = {{
    {"--delimiter", "NAME", "comma, semicolon, tab, space or a character", SetDelimiter},
    {"--decimal", "MARK", "point or comma; the other may separate thousands", SetDecimalMark},
    {"--header-rows", "N", "Rows of title and header to skip",
     SetSkipCount<&ReadOptions::header_rows>},
    {"--label-columns", "N", "Columns of row labels to skip",
     SetSkipCount<&ReadOptions::label_columns>},
    {"--encoding", "NAME", "As iconv names it, such as UTF-16LE or CP1252", SetEncoding},
}};

}  // namespace

void AddFormatFlags(Flags& flags, ReadOptions& a, ReadOptions& b) {
  flags.Group("Reading text (default: from the file; add -a or -b for one file, as --decimal-b)");
  for (const FormatFlag& flag : kFormatFlags) {
    flags.Custom(flag.name, flag.value_name, flag.help, [&](const std::string& value) {
      SDMM_RETURN_IF_ERROR(flag.set(value, a));
      return flag.set(value, b);
    });
  }
  // Flags are applied in this order, so these win. An empty heading keeps them out of --help.
  flags.Group("");
  for (const FormatFlag& flag : kFormatFlags) {
    for (ReadOptions* options : {&a, &b}) {
      flags.Custom(
          absl::StrCat(flag.name, options == &a ? "-a" : "-b"), flag.value_name, flag.help,
          [&flag, options](const std::string& value) { return flag.set(value, *options); });
    }
  }
}

void AddFormatFlags(Flags& flags, ReadOptions& only) {
  flags.Group("Reading text (default: from the file)");
  for (const FormatFlag& flag : kFormatFlags) {
    flags.Custom(flag.name, flag.value_name, flag.help,
                 [&](const std::string& value) { return flag.set(value, only); });
  }
}

}  // namespace sdmm
