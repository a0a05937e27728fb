#include "client/formats/other_formats.h"

#include <algorithm>
#include <array>

#include "common/base/status.h"

namespace sdmm {
namespace {

using std::string_view_literals::operator""sv;

struct OtherFormat {
  size_t offset;
  std::string_view signature;
  const char* name;
  const char* remedy;
};

constexpr const char* kUnpack = "Unpack it first";
constexpr const char* kLoadAndSave = "Load it in Python, and write the matrix with numpy.save";

constexpr auto kOtherFormats = std::to_array<OtherFormat>({
    {0, "PK\3\4", "a zip archive, such as .xlsx, .ods or .npz", "Save it as CSV, or unpack it"},
    {0, "\xD0\xCF\x11\xE0", "an Excel .xls file", "Save it as CSV"},
    {0, "%PDF-", "a PDF file", "Copy the numbers to a CSV file"},
    {0, "MATLAB 5.0 MAT", "a MATLAB file", "Write the matrix with writematrix"},
    {0, "MATLAB 7.3 MAT", "a MATLAB file", "Write the matrix with writematrix"},
    {0, "\x89HDF", "an HDF5 file", kLoadAndSave},
    {0, "PAR1\x15", "a Parquet file", kLoadAndSave},
    {0, "ARROW1\0"sv, "a Feather (Arrow) file", kLoadAndSave},
    {0, "FEA1\0"sv, "a Feather file", kLoadAndSave},
    {4, "\0\0\0\0{"sv, "a safetensors file", kLoadAndSave},
    {0, "\x80\2", "a Python pickle", kLoadAndSave},
    {0, "\x80\3", "a Python pickle", kLoadAndSave},
    {0, "\x80\4", "a Python pickle", kLoadAndSave},
    {0, "\x80\5", "a Python pickle", kLoadAndSave},
    {256, "\0ustar"sv, "a tar archive", "Unpack it with tar -xf"},
    {0, "BZh91AY", "compressed with bzip2", kUnpack},
    {0, "\xFD\x37zXZ", "compressed with xz", kUnpack},
    {0, "\x28\xB5\x2F\xFD", "compressed with zstd", kUnpack},
    {0, "\x1F\x8B", "compressed with gzip twice", kUnpack},
});

// Octave's text says in comments what its numbers mean. Only one full matrix is a plain sheet.
bool IsOctaveButNoSheet(std::string_view text) {
  constexpr std::string_view kType = "# type: ";
  const std::string_view rest = text.substr(std::min(text.find(kType), text.size()));
  const std::string_view type = rest.substr(0, rest.find_first_of("\r\n"));
  for (const char* kind :
       {"sparse matrix", "sparse bool matrix", "diagonal matrix", "permutation matrix",
        "complex matrix", "double_range", "global range"}) {
    if (type.ends_with(kind)) return true;
  }
  return type == "# type: range" || rest.find("# ndims: ") != SIZE_MAX ||
         (rest.find("# name: ") != SIZE_MAX && rest.find(kType, 1) != SIZE_MAX);
}

}  // namespace

absl::Status RefuseOtherFormats(std::string_view bytes) {
  for (const auto& [offset, signature, name, remedy] : kOtherFormats) {
    if (bytes.substr(std::min(offset, bytes.size())).starts_with(signature)) {
      return InvalidArgument("this is ", name, ". ", remedy, "; sdmm reads .npy, .csv and .mtx");
    }
  }
  if (!IsOctaveButNoSheet(bytes)) return absl::OkStatus();
  return InvalidArgument(
      "this Octave file holds several variables, or one that is not written as ",
      "plain rows, such as a sparse or diagonal matrix or a range. Write the matrix ",
      "with csvwrite(\"A.csv\", full(A))");
}

}  // namespace sdmm
