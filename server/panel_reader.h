#pragma once

#include <optional>

#include "absl/status/statusor.h"
#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"
#include "server/share_stream.h"

namespace sdmm {

// Turns a call's chunks back into panels.
class PanelReader {
 public:
  // `first` is the message that held the header.
  PanelReader(ShareStream& stream, Heartbeat& heartbeat, const Modulus& modulus,
              v1::MultiplySharesRequest first)
      : stream_(stream), heartbeat_(heartbeat), modulus_(modulus), message_(std::move(first)) {}

  // The next chunks start from offset 0, modulo this prime.
  void Begin(const Modulus& modulus);

  // ABORTED if the header of a factor comes first; NextFactor then gives it.
  absl::Status Read(size_t rows, size_t cols, ResidueMatrix& panel);

  // Waits for the caller to close its side.
  absl::Status ExpectEnd();

  // Waits, however long, for the header of a hold's next factor. Nothing once the caller has closed
  // its side.
  absl::StatusOr<std::optional<v1::FactorShareHeader>> NextFactor();

 private:
  absl::Status CheckMessage();
  absl::Status Surplus() const;
  // Reads until message_ has a chunk left. OUT_OF_RANGE at the end of the stream.
  absl::Status AwaitChunk();

  ShareStream& stream_;
  Heartbeat& heartbeat_;
  Modulus modulus_;
  v1::MultiplySharesRequest message_;
  int next_chunk_ = 0;
  uint64_t received_ = 0;
};

}  // namespace sdmm
