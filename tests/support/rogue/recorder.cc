#include "tests/support/rogue/recorder.h"

#include <algorithm>
#include <filesystem>

#include "client/formats/matrix_file.h"
#include "client/formats/output_file.h"
#include "common/base/status.h"

namespace sdmm {
namespace {

absl::Status SaveShare(const std::string& path, const Matrix& share) {
  SDMM_ASSIGN_OR_RETURN(MatrixOutput output, MatrixOutput::Open(path, {.modular = true}));
  return output.Write(share);
}

}  // namespace

absl::Status Recorder::Record(const v1::ShareHeader& header, const std::vector<Chunk>& chunks) {
  SDMM_ASSIGN_OR_RETURN(const Modulus modulus, Modulus::Create(header.modulus()));
  std::vector<uint64_t> residues(header.inner() * (header.rows() + header.cols()));
  size_t received = 0;
  for (const Chunk& chunk : chunks) {
    SDMM_RETURN_IF_ERROR(
        UnpackChunk(modulus, chunk, received, std::span(residues).subspan(received)));
    received += chunk.count;
  }
  if (received < residues.size()) return InvalidArgument("the shares are short");

  SDMM_ASSIGN_OR_RETURN(Matrix a,
                        Matrix::Create(ElementType::kUint64, header.rows(), header.inner()));
  SDMM_ASSIGN_OR_RETURN(Matrix b,
                        Matrix::Create(ElementType::kUint64, header.inner(), header.cols()));
  const uint64_t* next = residues.data();
  for (size_t start = 0; start < header.inner(); start += header.panel()) {
    const size_t width = std::min(header.panel(), header.inner() - start);
    std::copy_n(next, width * b.cols(), b.values<uint64_t>().data() + start * b.cols());
    next += width * b.cols();
    for (size_t row = 0; row < a.rows(); ++row, next += width)
      std::copy_n(next, width, &a.values<uint64_t>()[row * a.cols() + start]);
  }

  const std::lock_guard lock(mutex_);
  std::filesystem::create_directories(folder_);
  const std::string stem = absl::StrCat(folder_, "/", next_++);
  if (a.rows() > 0) {
    SDMM_RETURN_IF_ERROR(SaveShare(stem + ".a.npy", a));
  }
  if (b.cols() > 0) {
    SDMM_RETURN_IF_ERROR(SaveShare(stem + ".b.npy", b));
  }
  return WriteFile(stem + ".prime", /*compressed=*/false,
                   [&](const ByteSink& sink) { return sink(absl::StrCat(modulus.value(), "\n")); });
}

}  // namespace sdmm
