#include "client/formats/npy_writer.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "client/formats/file_runs.h"
#include "client/formats/npy_header.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// The first entry that int64 cannot hold.
std::optional<size_t> FirstBeyondInt64(const Matrix& matrix) {
  const bool is_wide = matrix.type() == ElementType::kWideInteger;
  if (!is_wide && matrix.type() != ElementType::kUint64) return std::nullopt;
  const size_t width = matrix.element_bytes() / 8;
  const auto* limbs = reinterpret_cast<const int64_t*>(matrix.bytes().data());
  for (size_t i = 0; i < matrix.rows() * matrix.cols(); ++i, limbs += width) {
    const int64_t sign = limbs[0] >> 63;
    if (is_wide ? std::any_of(limbs + 1, limbs + width, [sign](int64_t l) { return l != sign; })
                : sign != 0) {
      return i;
    }
  }
  return std::nullopt;
}

bool MayExceedInt64(ElementType type, const WriteOptions& options) {
  return type == ElementType::kUint64 && options.modular;
}

absl::Status RefuseBeyondInt64(size_t index, size_t cols) {
  return InvalidArgument("the entry at row ", index / cols + 1, ", column ", index % cols + 1,
                         " does not fit .npy's int64. Write text (.csv, .tsv or .mtx), which ",
                         "holds integers of any size");
}

// All that comes before the entries. In version 1.0 that is ten bytes, then the dictionary, padded
// so that the entries are aligned.
std::string NpyPreamble(ElementType type, size_t rows, size_t cols, int dimensions) {
  std::vector<uint64_t> shape = {rows, cols};
  if (dimensions == 1) shape = {rows * cols};
  if (dimensions == 0 && rows * cols == 1) shape.clear();
  std::string header = FormatNpyHeader(type, shape);
  header.resize(CeilDiv(10 + header.size() + 1, 64) * 64 - 10, ' ');
  header.back() = '\n';
  const std::string version_and_length = {1, 0, static_cast<char>(header.size()), 0};
  return std::string(kNpyMagic) + version_and_length + header;
}

}  // namespace

absl::Status WriteNpy(const Matrix& matrix, int dimensions, const WriteOptions& options,
                      const ByteSink& sink) {
  if (!MayExceedInt64(matrix.type(), options)) {
    if (const std::optional<size_t> index = FirstBeyondInt64(matrix))
      return RefuseBeyondInt64(*index, matrix.cols());
  }
  const bool is_wide = matrix.type() == ElementType::kWideInteger;
  SDMM_RETURN_IF_ERROR(sink(NpyPreamble(is_wide ? ElementType::kInt64 : matrix.type(),
                                        matrix.rows(), matrix.cols(), dimensions)));
  const auto* data = reinterpret_cast<const char*>(matrix.bytes().data());
  if (!is_wide) return sink({data, matrix.bytes().size()});
  for (size_t i = 0; i < matrix.rows() * matrix.cols(); ++i) {
    SDMM_RETURN_IF_ERROR(sink({data + i * matrix.element_bytes(), sizeof(int64_t)}));
  }
  return absl::OkStatus();
}

absl::Status NpyBlockWriter::Named(const absl::Status& status) const {
  return status.ok() ? status : WithContext(EscapeControls(path_), status);
}

absl::Status NpyBlockWriter::Begin(ElementType type, size_t rows, size_t cols) {
  SDMM_ASSIGN_OR_RETURN(const size_t bytes, Matrix::BytesFor(type, rows, cols));
  absl::StatusOr<std::unique_ptr<PendingFile>> file = PendingFile::Create(path_);
  SDMM_RETURN_IF_ERROR(Named(file.status()));
  const absl::MutexLock lock(&mutex_);
  file_ = *std::move(file);
  type_ = type;
  rows_ = rows;
  cols_ = cols;
  data_offset_ = NpyPreamble(type, rows, cols, dimensions_).size();
  return Named(file_->Allocate(data_offset_ + bytes));
}

absl::Status NpyBlockWriter::Write(const Matrix& block, size_t top, size_t left) {
  const std::optional<size_t> beyond = FirstBeyondInt64(block);
  // WriteRuns may rewrite the entries beside the block, so the lock covers it too.
  const absl::MutexLock lock(&mutex_);
  if (beyond) {
    const size_t index = (top + *beyond / block.cols()) * cols_ + left + *beyond % block.cols();
    first_beyond_int64_ = std::min(first_beyond_int64_, index);
    // Residues are not negative, so the blocks of int64 need no change to count as uint64.
    type_ = ElementType::kUint64;
    refused_ = refused_ || !MayExceedInt64(block.type(), options_);
  }
  // A later block may have an earlier entry to blame, so the error waits for Commit.
  if (refused_) return absl::OkStatus();
  const size_t size = block.element_bytes();
  const FileRuns runs = {.offset = data_offset_ + (top * cols_ + left) * size,
                         .length = block.cols() * size,
                         .stride = cols_ * size,
                         .count = block.rows()};
  return Named(WriteRuns(file_->descriptor(), runs, block.bytes()));
}

absl::Status NpyBlockWriter::Commit() {
  const absl::MutexLock lock(&mutex_);
  if (refused_) return Named(RefuseBeyondInt64(first_beyond_int64_, cols_));
  // It is as long for uint64 as for int64.
  const std::string preamble = NpyPreamble(type_, rows_, cols_, dimensions_);
  SDMM_RETURN_IF_ERROR(Named(WriteRuns(file_->descriptor(), {0, data_offset_, data_offset_, 1},
                                       std::as_bytes(std::span(preamble)))));
  return Named(file_->Commit());
}

}  // namespace sdmm
