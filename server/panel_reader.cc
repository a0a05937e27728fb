#include "server/panel_reader.h"

#include "common/base/status.h"
#include "common/wire/residue_chunks.h"

namespace sdmm {

absl::Status PanelReader::CheckMessage() {
  next_chunk_ = 0;
  if (message_.has_header() || message_.has_hold())
    return InvalidArgument("a second header arrived");
  return absl::OkStatus();
}

absl::Status PanelReader::Surplus() const {
  return InvalidArgument("surplus chunks follow the shares' ", received_, " residues");
}

absl::Status PanelReader::AwaitChunk() {
  while (!message_.has_factor() && next_chunk_ == message_.chunks_size()) {
    if (!heartbeat_.Beat()) return absl::CancelledError();
    if (!stream_.Read(message_))
      return stream_.Cancelled() ? absl::CancelledError() : absl::OutOfRangeError("");
    SDMM_RETURN_IF_ERROR(CheckMessage());
  }
  return message_.has_factor() ? absl::AbortedError("") : absl::OkStatus();
}

void PanelReader::Begin(const Modulus& modulus) {
  modulus_ = modulus;
  received_ = 0;
}

absl::Status PanelReader::Read(size_t rows, size_t cols, ResidueMatrix& panel) {
  panel.Reshape(rows, cols);
  for (std::span<uint64_t> room = panel.words(); !room.empty();) {
    if (absl::Status status = AwaitChunk(); !status.ok()) {
      if (!absl::IsOutOfRange(status)) return status;
      return InvalidArgument("the shares are short: the stream ended after ", received_,
                             " residues");
    }
    const Chunk chunk = BorrowChunk(message_.chunks(next_chunk_++));
    SDMM_RETURN_IF_ERROR(UnpackChunk(modulus_, chunk, received_, room));
    received_ += chunk.count;
    room = room.subspan(chunk.count);
  }
  return absl::OkStatus();
}

absl::Status PanelReader::ExpectEnd() {
  absl::Status status = AwaitChunk();
  if (status.ok()) return Surplus();
  return absl::IsOutOfRange(status) ? absl::OkStatus() : status;
}

absl::StatusOr<std::optional<v1::FactorShareHeader>> PanelReader::NextFactor() {
  while (!message_.has_factor()) {
    if (next_chunk_ < message_.chunks_size()) return Surplus();
    if (!stream_.ReadAfterRest(message_)) {
      if (stream_.Cancelled()) return absl::CancelledError();
      return std::nullopt;
    }
    SDMM_RETURN_IF_ERROR(CheckMessage());
    heartbeat_.Restart();
  }
  v1::FactorShareHeader header = message_.factor();
  message_.clear_factor();
  return header;
}

}  // namespace sdmm
