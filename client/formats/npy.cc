#include "client/formats/npy.h"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "client/formats/disk_matrix.h"
#include "client/formats/entry_collector.h"
#include "client/formats/file_runs.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

absl::Status ReadExactly(Input& input, std::span<std::byte> out, const char* part) {
  SDMM_ASSIGN_OR_RETURN(const size_t count, input.Read(out));
  if (count == out.size()) return absl::OkStatus();
  return InvalidArgument("the file is truncated: it ends inside the .npy ", part,
                         ". Save or copy it again");
}

absl::StatusOr<NpyHeader> ReadNpyHeader(Input& input) {
  if (!input.head().starts_with(kNpyMagic)) {
    return InvalidArgument("this is not an .npy file, or it is truncated: NumPy's signature is ",
                           "missing. Save it with numpy.save, or give it its real extension");
  }
  std::array<std::byte, 8> start = {};
  SDMM_RETURN_IF_ERROR(ReadExactly(input, start, "header"));
  const int version = static_cast<int>(start[6]);
  if (version < 1 || version > 3) {
    return InvalidArgument(".npy version ", version, " is unknown. Save it as version 1, 2 or 3");
  }
  uint32_t length = 0;
  SDMM_RETURN_IF_ERROR(ReadExactly(
      input, std::as_writable_bytes(std::span(&length, 1)).first(version == 1 ? 2 : 4), "header"));
  if (length > kMiB) {
    return InvalidArgument("the .npy header claims to be ", FormatBytes(length),
                           " long, which no matrix needs. Save the array again");
  }
  std::string text(length, '\0');
  SDMM_RETURN_IF_ERROR(ReadExactly(input, std::as_writable_bytes(std::span(text)), "header"));
  return ParseNpyHeader(text);
}

// Reads a few columns at a time, so that each row receives whole cache lines.
template <typename Word>
absl::Status ReadColumns(Input& input, Matrix& matrix) {
  constexpr size_t kPanelEntries = 512 * kKiB;
  const size_t rows = matrix.rows();
  const size_t cols = matrix.cols();
  const size_t height = std::min(rows, kPanelEntries);
  const size_t width = std::min(cols, kPanelEntries / height);
  std::vector<Word> panel(height * width);
  for (size_t left = 0; left < cols; left += width) {
    for (size_t top = 0; top < rows; top += height) {
      const size_t down = std::min(height, rows - top);
      const size_t across = std::min(width, cols - left);
      SDMM_RETURN_IF_ERROR(ReadExactly(
          input, std::as_writable_bytes(std::span(panel).first(down * across)), "data"));
      for (size_t i = 0; i < down; ++i) {
        std::byte* const row = &matrix.bytes()[((top + i) * cols + left) * sizeof(Word)];
        for (size_t j = 0; j < across; ++j) {
          std::memcpy(row + j * sizeof(Word), &panel[j * down + i], sizeof(Word));
        }
      }
    }
  }
  return absl::OkStatus();
}

// Returns visit(word), for a word as large as the matrix's entries.
template <typename Visitor>
auto VisitWord(const Matrix& matrix, const Visitor& visit) {
  const size_t size = matrix.element_bytes();
  if (size == 8) return visit(uint64_t{0});
  if (size == 4) return visit(uint32_t{0});
  return size == 2 ? visit(uint16_t{0}) : visit(uint8_t{0});
}

// Turns entries as the file has them into little-endian ones, and booleans into 0 and 1.
void NormaliseEntries(const NpyHeader& header, Matrix& matrix) {
  if (header.is_bool) {
    for (uint8_t& value : matrix.values<uint8_t>()) value = value != 0 ? 1 : 0;
  }
  if (!header.big_endian) return;
  VisitWord(matrix, [bytes = matrix.bytes()]<typename Word>(Word) {
    for (size_t at = 0; at < bytes.size(); at += sizeof(Word)) {
      uint64_t word = 0;
      std::memcpy(&word, &bytes[at], sizeof(Word));
      word = __builtin_bswap64(word) >> (64 - 8 * sizeof(Word));
      std::memcpy(&bytes[at], &word, sizeof(Word));
    }
  });
}

absl::Status ReadNpyData(Input& input, const NpyHeader& header, Matrix& matrix) {
  const auto read_columns = [&]<typename Word>(Word) { return ReadColumns<Word>(input, matrix); };
  SDMM_RETURN_IF_ERROR(header.fortran_order && matrix.rows() > 1 && matrix.cols() > 1
                           ? VisitWord(matrix, read_columns)
                           : ReadExactly(input, matrix.bytes(), "data"));
  NormaliseEntries(header, matrix);
  return absl::OkStatus();
}

// Reading to the end is also what checks a gzip file's checksum.
absl::StatusOr<uint64_t> SkipToEnd(Input& input) {
  if (const std::optional<uint64_t> known = input.remaining()) return *known;
  std::vector<std::byte> scrap(64 * kKiB);
  for (uint64_t total = 0;;) {
    SDMM_ASSIGN_OR_RETURN(const size_t count, input.Read(scrap));
    total += count;
    if (count < scrap.size()) return total;
  }
}

}  // namespace

absl::StatusOr<LoadedMatrix> ReadNpy(Input& input, const ReadOptions& options) {
  SDMM_ASSIGN_OR_RETURN(const NpyHeader header, ReadNpyHeader(input));
  const std::vector<uint64_t>& shape = header.shape;
  if (shape.empty()) {
    return InvalidArgument("a zero-dimensional array (a scalar) is not a matrix. Reshape it to ",
                           "(1, 1)");
  }
  if (shape.size() > 2) {
    return InvalidArgument("a ", shape.size() == 3 ? "three" : absl::StrCat(shape.size()),
                           "-dimensional array is not a matrix. Reshape it to two dimensions, or ",
                           "save each slice");
  }
  LoadedMatrix loaded = {.is_vector = shape.size() == 1};
  const uint64_t rows = loaded.is_vector ? 1 : shape[0];
  SDMM_ASSIGN_OR_RETURN(const size_t bytes, AllowedBytes(header.type, rows, shape.back(), options));
  if (const uint64_t held = input.remaining().value_or(bytes); held < bytes) {
    return InvalidArgument("the file is truncated: its header promises ", absl::StrJoin(shape, "x"),
                           " entries in ", bytes, " bytes, and ", held,
                           " follow. Save or copy it again");
  }
  uint64_t surplus = 0;
  if (options.cache_bytes != 0 && bytes != 0 && input.is_plain_file()) {
    surplus = input.remaining().value_or(bytes) - bytes;
    SDMM_ASSIGN_OR_RETURN(loaded.on_disk,
                          DiskMatrix::Create(std::make_shared<NpyFile>(std::move(input), header),
                                             /*transposed=*/false, options.cache_bytes));
  } else {
    SDMM_ASSIGN_OR_RETURN(loaded.matrix, Matrix::Create(header.type, rows, shape.back()));
    SDMM_RETURN_IF_ERROR(ReadNpyData(input, header, loaded.matrix));
    SDMM_ASSIGN_OR_RETURN(surplus, SkipToEnd(input));
  }
  if (surplus != 0) {
    loaded.notes.push_back(absl::StrCat("skipped ", Plural(surplus, "byte"), " after the array"));
  }
  return loaded;
}

NpyFile::NpyFile(Input input, NpyHeader header)
    : input_(std::move(input)),
      header_(std::move(header)),
      data_offset_(input_.position()),
      element_bytes_(*Matrix::BytesFor(header_.type, 1, 1)) {
  // What follows a run in the file is often not needed until much later, and would crowd the cache.
  posix_fadvise(input_.descriptor(), 0, 0, POSIX_FADV_RANDOM);
}

absl::StatusOr<Matrix> NpyFile::Read(const Area& area, bool transposed) const {
  // A file in Fortran order holds the transpose in C order.
  const bool flip = transposed != fortran_order();
  const Area stored = flip ? Area{area.left, area.top, area.cols, area.rows} : area;
  const uint64_t stride = (fortran_order() ? rows() : cols()) * element_bytes_;
  const FileRuns runs = {
      .offset = data_offset_ + stored.top * stride + stored.left * element_bytes_,
      .length = stored.cols * element_bytes_,
      .stride = stride,
      .count = stored.rows};
  SDMM_ASSIGN_OR_RETURN(Matrix entries, Matrix::Create(type(), stored.rows, stored.cols));
  const absl::Status read = ReadRuns(input_.descriptor(), runs, entries.bytes());
  SDMM_RETURN_IF_ERROR(CheckUnchanged());
  if (!read.ok()) return WithContext(EscapeControls(input_.path()), read);
  NormaliseEntries(header_, entries);
  if (flip) return entries.Transposed();
  return entries;
}

absl::Status NpyFile::Changed() const {
  return absl::DataLossError(absl::StrCat(
      EscapeControls(input_.path()),
      ": the file changed during the job. Run it again when nothing is writing to the file"));
}

}  // namespace sdmm
