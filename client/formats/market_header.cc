#include "client/formats/market_header.h"

#include <algorithm>
#include <charconv>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "common/base/units.h"
#include "sdmm/matrix.h"

namespace sdmm {
namespace {

absl::Status UnknownWord(const std::string& word, const char* expected) {
  return InvalidArgument("the Matrix Market banner has \"", Printable(word, 30), "\" where ",
                         expected, " belongs. Correct it");
}

absl::Status ParseBanner(std::string_view banner, MarketHeader& header) {
  std::vector<std::string> words =
      absl::StrSplit(absl::AsciiStrToLower(std::string(banner.substr(0, kKiB))),
                     absl::ByAnyChar(" \t"), absl::SkipEmpty());
  words.resize(4);
  header.is_vector = words[0] == "vector";
  if (!header.is_vector && words[0] != "matrix") return UnknownWord(words[0], "matrix or vector");
  header.is_coordinate = words[1] == "coordinate";
  if (!header.is_coordinate && words[1] != "array")
    return UnknownWord(words[1], "array or coordinate");
  if (words[2] == "complex") {
    return InvalidArgument("complex matrices cannot be multiplied. Save the real and imaginary ",
                           "parts as separate matrices");
  }
  header.is_real = words[2] == "real" || words[2] == "double";
  header.is_pattern = words[2] == "pattern" && header.is_coordinate;
  if (!header.is_real && !header.is_pattern && words[2] != "integer" &&
      words[2] != "unsigned-integer") {
    return UnknownWord(words[2],
                       header.is_coordinate ? "integer, real or pattern" : "integer or real");
  }
  header.is_skew = words[3] == "skew-symmetric";
  header.is_mirrored = header.is_skew || words[3] == "symmetric" || words[3] == "hermitian";
  if (header.is_mirrored || words[3] == "general") return absl::OkStatus();
  return UnknownWord(words[3], "general, symmetric or skew-symmetric");
}

}  // namespace

std::optional<std::string_view> FindMarketBanner(std::string_view text) {
  constexpr absl::string_view kKeyword = "matrixmarket";
  CellScanner scanner(text, kSpaces);
  scanner.NextRow();
  const absl::string_view comments(text.data(), text.size() - scanner.rest().size());
  for (absl::string_view line : absl::StrSplit(comments, absl::ByAnyChar("\r\n"))) {
    line.remove_prefix(std::min(line.find_first_not_of("% \t"), line.size()));
    if (!absl::StartsWithIgnoreCase(line, kKeyword)) continue;
    return std::string_view(line.begin() + kKeyword.size(), line.end());
  }
  return std::nullopt;
}

std::optional<uint64_t> TakeCount(CellScanner& scanner) {
  Cell cell;
  if (!scanner.NextCell(cell) || cell.text.empty()) return std::nullopt;
  uint64_t count = UINT64_MAX;
  if (std::from_chars(cell.text.begin(), cell.text.end(), count).ptr != cell.text.end()) return {};
  return count;
}

absl::StatusOr<MarketHeader> ParseMarketHeader(std::string_view banner, CellScanner& scanner) {
  MarketHeader header;
  SDMM_RETURN_IF_ERROR(ParseBanner(banner, header));
  if (!scanner.NextRow()) {
    return InvalidArgument("the file is truncated: no size follows the banner. Save it again");
  }
  const std::optional<uint64_t> rows = header.is_vector ? 1 : TakeCount(scanner);
  const std::optional<uint64_t> cols = TakeCount(scanner);
  const std::optional<uint64_t> entries = header.is_coordinate ? TakeCount(scanner) : 0;
  if (Cell more; !rows || !cols || !entries || scanner.NextCell(more)) {
    return InvalidArgument("line ", scanner.line(), " should give the number of ",
                           header.is_vector ? "elements" : "rows and of columns",
                           header.is_coordinate ? ", then of entries" : "",
                           ". Correct it or the banner");
  }
  header.rows = *rows;
  header.cols = *cols;
  SDMM_RETURN_IF_ERROR(Matrix::BytesFor(ElementType::kInt64, *rows, *cols).status());
  if (header.is_mirrored && *rows != *cols) {
    return InvalidArgument("line ", scanner.line(), ": a ", *rows, "x", *cols,
                           " matrix cannot be symmetric. Correct the size or the banner");
  }
  const uint64_t triangle = (*rows * *cols - *rows) / 2 + (header.is_skew ? 0 : *rows);
  header.entries = header.is_coordinate ? *entries : header.is_mirrored ? triangle : *rows * *cols;
  return header;
}

}  // namespace sdmm
