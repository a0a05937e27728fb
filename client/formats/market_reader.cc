#include "client/formats/market_reader.h"

#include <vector>

#include "absl/strings/str_replace.h"
#include "client/formats/entry_collector.h"
#include "client/formats/market_header.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// Reads the lines after the size line, once.
class MarketEntries {
 public:
  MarketEntries(const MarketHeader& header, const CellScanner& scanner, EntryCollector& entries)
      : header_(header), scanner_(scanner), entries_(entries) {
    if (header.is_coordinate && header.is_mirrored) listed_.resize(header.rows * header.cols);
  }

  absl::Status Read() {
    row_ = FirstRow(0);
    while (scanner_.NextRow()) {
      if (header_.is_coordinate) {
        if (!header_.is_vector) {
          SDMM_ASSIGN_OR_RETURN(row_, TakeIndex(header_.rows));
        }
        SDMM_ASSIGN_OR_RETURN(col_, TakeIndex(header_.cols));
      }
      SDMM_ASSIGN_OR_RETURN(const Number value, TakeValue());
      SDMM_RETURN_IF_ERROR(Place(value));
      if (Cell more; scanner_.NextCell(more)) {
        return ErrorAt(scanner_, "the line has more numbers than the banner's format takes. Put ",
                       "one entry on each line, or correct the banner");
      }
      if (!header_.is_coordinate && ++row_ == header_.rows) row_ = FirstRow(++col_);
    }
    return absl::OkStatus();
  }

 private:
  // An array goes down each column, and if mirrored holds the lower triangle.
  size_t FirstRow(size_t col) const { return header_.is_mirrored ? col + int{header_.is_skew} : 0; }

  absl::StatusOr<size_t> TakeIndex(uint64_t size) {
    const size_t column = scanner_.column() + 1;
    const uint64_t index = TakeCount(scanner_).value_or(0);
    if (index >= 1 && index <= size) return index - 1;
    return ErrorAt(scanner_.line(), column, "the index is missing or out of range: it must be ",
                   "from 1 to ", size, ". Correct it or the size line");
  }

  absl::StatusOr<Number> TakeValue() {
    if (header_.is_pattern) return Number{.kind = Number::Kind::kInteger, .magnitude = 1};
    Cell cell;
    if (!scanner_.NextCell(cell)) {
      return ErrorAt(scanner_.line(), scanner_.column() + 1, "the value is missing. Fill it in, ",
                     "or put pattern in the banner");
    }
    const Number value = parser_.ParseFortran(cell.text);
    if (!value.is_finite()) return ErrorAt(scanner_, NumberTrouble(value));
    if (value.kind == Number::Kind::kReal && !header_.is_real) {
      return ErrorAt(scanner_, "this is not an integer. Correct it, or put real in the banner");
    }
    return value;
  }

  absl::Status Place(Number value) {
    const size_t index = row_ * header_.cols + col_;
    if (!(header_.is_coordinate ? entries_.Add(index, value) : entries_.Set(index, value))) {
      return ErrorAt(scanner_, EntryCollector::kTooManyDigits);
    }
    if (!header_.is_mirrored) return absl::OkStatus();
    if (row_ == col_) {
      const bool is_zero = value.magnitude == 0 && value.real == 0 && value.digits.empty();
      if (is_zero || !header_.is_skew) return absl::OkStatus();
      return ErrorAt(scanner_, "a skew-symmetric matrix has zeros on its diagonal. Remove the ",
                     "entry, or put general in the banner");
    }
    const size_t mirror = col_ * header_.cols + row_;
    if (header_.is_coordinate) {
      if (listed_[mirror]) {
        return ErrorAt(scanner_, "this entry's mirror image is also listed, so the two would be ",
                       "added. List one triangle, or put general in the banner");
      }
      listed_[index] = true;
    }
    value.negative = value.negative != header_.is_skew;
    entries_.Add(mirror, value);
    return absl::OkStatus();
  }

  const MarketHeader& header_;
  CellScanner scanner_;
  EntryCollector& entries_;
  NumberParser parser_{'.'};
  std::vector<bool> listed_;
  size_t row_ = 0;
  size_t col_ = 0;
};

absl::Status CheckEntryCount(CellScanner scanner, uint64_t promised) {
  const size_t size_line = scanner.line();
  uint64_t count = 0;
  while (count <= promised && scanner.NextRow()) ++count;
  if (count == promised) return absl::OkStatus();
  if (count > promised) {
    return InvalidArgument("line ", scanner.line(), ": more entries follow than the ", promised,
                           " that line ", size_line, " calls for. Correct the size or the banner");
  }
  return InvalidArgument("the file is truncated: line ", size_line, " calls for ", promised,
                         " entries, one to a line, and there are ", count, ". Copy it again");
}

}  // namespace

absl::StatusOr<LoadedMatrix> ParseMatrixMarket(std::string_view text, const ReadOptions& options) {
  const std::optional<std::string_view> banner = FindMarketBanner(text);
  if (!banner) {
    return InvalidArgument(
        "the Matrix Market banner is missing. Start the file with one, such as ",
        "%%MatrixMarket matrix array real general, or give it its real extension");
  }
  if (banner->find("\u00A0") != SIZE_MAX) {  // It was pasted from a web page.
    return ParseMatrixMarket(absl::StrReplaceAll(std::string(text), {{"\u00A0", " "}}), options);
  }
  CellScanner scanner(text, kSpaces);
  SDMM_ASSIGN_OR_RETURN(const MarketHeader header, ParseMarketHeader(*banner, scanner));
  SDMM_RETURN_IF_ERROR(CheckEntryCount(scanner, header.entries));
  const auto fill = [&](EntryCollector& to) { return MarketEntries(header, scanner, to).Read(); };
  auto loaded = EntryCollector::Collect(header.rows, header.cols, header.is_real, options, fill);
  if (loaded.ok()) loaded->is_vector = header.is_vector;
  return loaded;
}

}  // namespace sdmm
