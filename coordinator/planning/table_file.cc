#include "coordinator/planning/table_file.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "common/base/files.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "google/protobuf/struct.pb.h"
#include "google/protobuf/util/json_util.h"

namespace sdmm {
namespace {

using JsonObject = google::protobuf::Struct;
using JsonValue = google::protobuf::Value;

constexpr size_t kMaxTableBytes = 64 * kKiB;
constexpr int kMaxBrackets = 64;  // The parser takes time quadratic in the depth of nesting.

bool IsBeyondAscii(char c) { return !absl::ascii_isascii(c); }

// Other characters can only be in names and remarks, which are ignored. Replacing them makes every
// code page acceptable to the parser and to a protobuf string.
std::string AsAscii(std::string text) {
  std::ranges::replace_if(text, IsBeyondAscii, '?');
  return text;
}

absl::StatusOr<JsonObject> ParseJsonObject(const std::string& contents) {
  SDMM_ASSIGN_OR_RETURN(const std::string json, DecodeSmallFile(contents));
  if (json.size() > kMaxTableBytes || std::count_if(json.begin(), json.end(), [](char c) {
                                        return c == '[' || c == '{';
                                      }) > kMaxBrackets) {
    return InvalidArgument("a table has at most ", kMaxTableBytes, " bytes and ", kMaxBrackets,
                           " lists and objects");
  }
  JsonObject object;
  if (google::protobuf::util::JsonStringToMessage(AsAscii(json), &object).ok()) return object;
  // The parser's own message quotes the text, which may be a matrix given by mistake.
  const auto fault = [&json](const char* what, size_t at) {
    return InvalidArgument("the table is not a JSON object: line ",
                           std::ranges::count(json.substr(0, at), '\n') + 1, " has ", what);
  };
  bool in_string = false;
  for (size_t at = 0; at < json.size(); at += json[at] == '\\' ? 2 : 1) {
    in_string = in_string != (json[at] == '"');
    if (in_string) continue;
    if (json[at] == '/' || json[at] == '#') return fault("a comment. Remove it", at);
    if (IsBeyondAscii(json[at])) {
      return fault("a curly quote, a special space or the like. Retype it in ASCII", at);
    }
  }
  return InvalidArgument(
      "the table is not a JSON object with distinct keys; `sdmm table 2 2 1 --json` prints an "
      "example");
}

// JSON writers may quote a 64-bit integer.
std::optional<int64_t> IntegerIn(const JsonValue& value, int64_t least, int64_t most) {
  double number = value.number_value();
  if (!value.has_number_value() && !absl::SimpleAtod(value.string_value(), &number)) {
    return std::nullopt;
  }
  if (number != std::floor(number) || number < static_cast<double>(least) ||
      number > static_cast<double>(most)) {
    return std::nullopt;
  }
  return static_cast<int64_t>(number);
}

// `least` if the key is absent.
absl::StatusOr<int> IntegerAt(const JsonObject& object, const char* key, int least, int most) {
  const auto field = object.fields().find(key);
  if (field == object.fields().end()) return least;
  if (const std::optional<int64_t> number = IntegerIn(field->second, least, most)) return *number;
  return InvalidArgument("the table's \"", key, "\" must be an integer from ", least, " to ", most);
}

absl::StatusOr<Exponents> ExponentsAt(const JsonObject& object, const char* key) {
  const auto field = object.fields().find(key);
  if (field == object.fields().end() || field->second.list_value().values().empty()) {
    return InvalidArgument("the table needs \"", key, "\", a list of one or more exponents");
  }
  Exponents set;
  for (const JsonValue& value : field->second.list_value().values()) {
    const std::optional<int64_t> exponent = IntegerIn(value, -kMaxExponent, kMaxExponent);
    if (!exponent) {
      return InvalidArgument("the table's ", key, "[", set.size(), "] must be an integer within ",
                             kMaxExponent, " of 0");
    }
    set.push_back(*exponent);
  }
  return set;
}

}  // namespace

absl::StatusOr<std::string> ReadTableFile(const std::string& path) {
  SDMM_ASSIGN_OR_RETURN(const std::string contents, ReadSmallFile(path));
  SDMM_RETURN_IF_ERROR(WithContext(path, ParseJsonObject(contents).status()));
  SDMM_ASSIGN_OR_RETURN(const std::string json, DecodeSmallFile(contents));
  return AsAscii(json);
}

absl::StatusOr<Scheme> ParseTableFile(const std::string& json) {
  SDMM_ASSIGN_OR_RETURN(const JsonObject object, ParseJsonObject(json));
  DegreeTable table;
  SDMM_ASSIGN_OR_RETURN(table.a, ExponentsAt(object, "a"));
  SDMM_ASSIGN_OR_RETURN(table.b, ExponentsAt(object, "b"));
  SDMM_ASSIGN_OR_RETURN(table.c, ExponentsAt(object, "c"));
  SDMM_ASSIGN_OR_RETURN(table.d, ExponentsAt(object, "d"));
  SDMM_ASSIGN_OR_RETURN(table.cycle, IntegerAt(object, "cycle", 0, kMaxCycle));
  SDMM_ASSIGN_OR_RETURN(const int inner, IntegerAt(object, "inner", 1, kMaxBlocks));
  SDMM_ASSIGN_OR_RETURN(const int claimed, IntegerAt(object, "collusion", 1, kMaxCollusion));
  if (claimed > std::ssize(table.c)) {
    return InvalidArgument("the table says \"collusion\": ", claimed, ", but \"c\" has only ",
                           Plural(table.c.size(), "exponent"), "; add masks or correct it");
  }
  if (table.a.size() % inner != 0 || table.b.size() % inner != 0) {
    return InvalidArgument("with \"inner\": ", inner,
                           ", the lengths of \"a\" and \"b\" must be multiples of it");
  }
  const Partition split = {static_cast<int>(table.a.size()) / inner,
                           static_cast<int>(table.b.size()) / inner, inner};
  return MakeScheme("custom", "custom table", split, std::move(table));
}

}  // namespace sdmm
