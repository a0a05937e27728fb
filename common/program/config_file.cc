#include "common/program/config_file.h"

#include <algorithm>
#include <set>
#include <sstream>

#include "CLI/Config.hpp"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "common/base/files.h"
#include "common/base/status.h"
#include "common/base/units.h"

// toml++ 3.3 asserts that a table's name is well formed just before it reports that it is not, and
// under NDEBUG it lets the compiler assume so. A typing slip must do neither.
#pragma push_macro("NDEBUG")
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#include "toml++/toml.h"
#pragma pop_macro("NDEBUG")

namespace sdmm {
namespace {

using ConfigItems = std::vector<CLI::ConfigItem>;
using ConfigLines = std::vector<std::string>;

constexpr size_t kMostConfigBytes = 4 * kMiB;
// toml++ takes a stack frame for each part of a dotted key, and has no limit of its own.
constexpr int kMostTomlDots = 10'000;

// The value as a flag would take it. Unless it is a string or an integer, that is as it is written.
std::string FlagValue(const toml::node& value, const ConfigLines& lines, bool is_path) {
  if (const auto* string = value.as_string()) return string->get();
  if (value.is_integer() && !is_path) return absl::StrCat(value.as_integer()->get());
  const toml::source_region& place = value.source();
  const std::string& line = lines[place.begin.line - 1];
  return line.substr(place.begin.column - 1, place.end.column - place.begin.column);
}

void AddTomlItems(const toml::table& table, const ConfigLines& lines,
                  const std::function<bool(const std::string&)>& takes_path, ConfigItems& items) {
  for (const auto& [key, value] : table) {
    CLI::ConfigItem item = {.name = std::string(key.str())};
    if (value.is_table() && absl::EqualsIgnoreCase(item.name, "default")) {
      AddTomlItems(*value.as_table(), lines, takes_path, items);
      continue;
    }
    if (value.is_table()) {
      item.parents = {item.name};
    } else if (const toml::array* list = value.as_array()) {
      for (const toml::node& entry : *list) item.inputs.push_back(FlagValue(entry, lines, false));
    } else {
      item.inputs = {FlagValue(value, lines, takes_path(item.name))};
    }
    items.push_back(std::move(item));
  }
}

// A list of unquoted strings is not TOML, and may still go over several lines with comments. CLI11
// before 2.4 wants it on one line, and takes the rest of the file into an unclosed one.
absl::StatusOr<ConfigItems> ParseIni(const ConfigLines& lines) {
  std::stringstream joined;
  size_t open_list_line = 0;
  for (size_t i = 0; i < lines.size(); ++i) {
    const absl::string_view code =
        absl::StripAsciiWhitespace(absl::string_view(lines[i]).substr(0, lines[i].find('#')));
    // With no equals sign, this is the whole line.
    const absl::string_view value = absl::StripAsciiWhitespace(code.substr(code.find('=') + 1));
    if (open_list_line == 0 && absl::StartsWith(value, "[") && code[0] != ';') {
      open_list_line = i + 1;
    }
    if (absl::EndsWith(code, "]")) open_list_line = 0;
    joined << code << (open_list_line == 0 ? "\n" : "");
  }
  if (open_list_line != 0) {
    return InvalidArgument("line ", open_list_line, ": the square brackets do not match. End the ",
                           "list with ], or put the value in quotes");
  }
  return CLI::ConfigTOML().from_config(joined);
}

}  // namespace

absl::StatusOr<ConfigItems> ReadConfigFile(
    std::istream& input, const std::function<bool(const std::string& name)>& takes_path) {
  std::string contents(kMostConfigBytes + 1, '\0');
  contents.resize(input.read(contents.data(), std::ssize(contents)).gcount());
  if (contents.size() > kMostConfigBytes) {
    return InvalidArgument("a configuration has at most ", FormatBytes(kMostConfigBytes));
  }
  SDMM_ASSIGN_OR_RETURN(const std::string text, DecodeSmallFile(contents));
  const ConfigLines lines = absl::StrSplit(text, '\n');
  if (std::ranges::count(text, '.') > kMostTomlDots) return ParseIni(lines);
  try {
    ConfigItems items;
    AddTomlItems(toml::parse(text), lines, takes_path, items);
    // toml++ sorts the keys, but of one that [default] repeats the first in the file must win.
    std::set<std::string> names;
    for (const CLI::ConfigItem& item : items) {
      if (!names.insert(item.name).second) return ParseIni(lines);
    }
    return items;
  } catch (const toml::parse_error&) {
    return ParseIni(lines);
  }
}

}  // namespace sdmm
