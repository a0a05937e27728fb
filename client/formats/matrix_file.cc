#include "client/formats/matrix_file.h"

#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/formats/disk_matrix.h"
#include "client/formats/input.h"
#include "client/formats/market_header.h"
#include "client/formats/market_reader.h"
#include "client/formats/npy.h"
#include "client/formats/npy_writer.h"
#include "client/formats/other_formats.h"
#include "client/formats/output_file.h"
#include "client/formats/sheet_reader.h"
#include "client/formats/text_writer.h"
#include "common/base/status.h"
#include "common/base/text.h"

namespace sdmm {
namespace {

struct Extension {
  std::optional<FileFormat> format;
  bool compressed = false;
};

Extension ExtensionOf(const std::string& path) {
  std::string name = absl::AsciiStrToLower(path);
  Extension extension = {.compressed = name.ends_with(".gz")};
  if (extension.compressed) name.resize(name.size() - 3);
  if (name.ends_with(".npy")) extension.format = FileFormat::kNpy;
  if (name.ends_with(".csv")) extension.format = FileFormat::kCsv;
  if (name.ends_with(".tsv")) extension.format = FileFormat::kTsv;
  if (name.ends_with(".mtx")) extension.format = FileFormat::kMatrixMarket;
  return extension;
}

// Not an error, since the same flags may be meant for the other file.
absl::StatusOr<LoadedMatrix> NoteUnusedFlags(absl::StatusOr<LoadedMatrix> loaded,
                                             const ReadOptions& options) {
  if (loaded.ok() && (options.header_rows > 0 || options.label_columns > 0))
    loaded->notes.emplace_back("nothing was skipped, as it is not delimited text");
  return loaded;
}

absl::StatusOr<LoadedMatrix> ReadAnyFormat(Input& input, const std::string& name,
                                           const ReadOptions& options) {
  const std::optional<FileFormat> named = ExtensionOf(name).format;
  if (input.head().starts_with(kNpyMagic) || named == FileFormat::kNpy) {
    return NoteUnusedFlags(ReadNpy(input, options), options);
  }
  SDMM_ASSIGN_OR_RETURN(const std::string_view bytes, input.ReadAll());
  SDMM_RETURN_IF_ERROR(RefuseOtherFormats(bytes));
  std::string converted;
  const absl::StatusOr<std::string_view> text = DecodeText(bytes, options.encoding, converted);
  if (!text.ok()) {
    return InvalidArgument(text.status().message(), ". Save the matrix as .npy, .csv or .mtx, or ",
                           "name its encoding with --encoding");
  }
  if (!converted.empty()) SDMM_RETURN_IF_ERROR(RefuseOtherFormats(converted));
  if (named == FileFormat::kMatrixMarket || FindMarketBanner(*text)) {
    return NoteUnusedFlags(ParseMatrixMarket(*text, options), options);
  }
  return ParseSheet(*text, named == FileFormat::kTsv, options);
}

absl::StatusOr<LoadedMatrix> ReadNamed(absl::StatusOr<Input> input, const std::string& name,
                                       const ReadOptions& options) {
  auto loaded = input.ok() ? ReadAnyFormat(*input, name, options) : input.status();
  SDMM_RETURN_IF_ERROR(WithContext(EscapeControls(name), loaded.status()));
  for (std::string& note : loaded->notes) note = absl::StrCat(name, ": ", note);
  return loaded;
}

}  // namespace

MatrixSource LoadedMatrix::source() const {
  return on_disk ? MatrixSource(*on_disk) : MatrixSource(matrix);
}

absl::Status LoadedMatrix::Transpose() {
  if (on_disk) {
    SDMM_ASSIGN_OR_RETURN(on_disk, on_disk->Transposed());
  } else {
    SDMM_ASSIGN_OR_RETURN(matrix, matrix.Transposed());
  }
  std::swap(row_labels, column_labels);
  return absl::OkStatus();
}

absl::Status LoadedMatrix::CheckUnchanged() const {
  return on_disk ? on_disk->file().CheckUnchanged() : absl::OkStatus();
}

absl::StatusOr<LoadedMatrix> ReadMatrixFile(const std::string& path, const ReadOptions& options) {
  return ReadNamed(Input::Open(path), path == "-" ? "standard input" : path, options);
}

absl::StatusOr<LoadedMatrix> ParseMatrix(std::string_view contents, const std::string& name,
                                         const ReadOptions& options) {
  return ReadNamed(Input(contents), name, options);
}

bool NamesAFormat(const std::string& path) { return ExtensionOf(path).format.has_value(); }

absl::StatusOr<MatrixOutput> MatrixOutput::Open(const std::string& path,
                                                const WriteOptions& options) {
  MatrixOutput output;
  output.path_ = path.empty() ? "-" : path;
  output.options_ = options;
  SDMM_RETURN_IF_ERROR(WithContext(path, CheckWritable(output.path_)));
  const Extension extension = ExtensionOf(path);
  if (!extension.format && !IsStream(output.path_)) {
    return InvalidArgument(path, ": the extension names no known format. End the name with .npy, ",
                           ".csv, .tsv or .mtx, and add .gz to compress");
  }
  output.format_ = extension.format.value_or(FileFormat::kCsv);
  output.compressed_ = extension.compressed;
  return output;
}

absl::Status MatrixOutput::Write(const Matrix& matrix, int dimensions) {
  const absl::Status status = WriteFile(path_, compressed_, [&](const ByteSink& sink) {
    if (format_ == FileFormat::kNpy) return WriteNpy(matrix, dimensions, options_, sink);
    if (format_ == FileFormat::kMatrixMarket) return WriteMatrixMarket(matrix, dimensions, sink);
    return WriteDelimited(matrix, dimensions, format_ == FileFormat::kTsv ? '\t' : ',', sink);
  });
  return WithContext(path_ == "-" ? "standard output" : EscapeControls(path_), status);
}

std::unique_ptr<NpyBlockWriter> MatrixOutput::BlockWriter(int dimensions) const {
  if (format_ != FileFormat::kNpy || compressed_ || IsStream(path_)) return nullptr;
  return std::make_unique<NpyBlockWriter>(path_, dimensions, options_);
}

}  // namespace sdmm
