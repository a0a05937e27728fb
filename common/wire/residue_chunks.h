#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/cord.h"
#include "common/field/modulus.h"

namespace sdmm {

// sdmm.v1.ResidueChunk, for code that need not see Protobuf.
struct Chunk {
  uint64_t offset = 0;
  uint32_t count = 0;
  absl::Cord packed;  // So that gRPC can send it, and has received it, where it lies.
};

// Residues in each chunk of a reply. A multiple of 8, so only the last chunk has padding.
inline constexpr size_t kReplyChunkResidues = size_t{1} << 17;

Chunk PackChunk(const Modulus& modulus, uint64_t offset, std::span<const uint64_t> residues);

// The chunk that starts at `offset` in a reply, which has as many residues for each of the primes.
Chunk PackReplyChunk(std::span<const Modulus> moduli, std::span<const uint64_t> reply,
                     uint64_t offset, size_t most_residues = kReplyChunkResidues);

// Takes the first `count` residues, or all if there are no more, off a chunk that may go on under
// another prime. It validates nothing.
Chunk TakeFront(const Modulus& modulus, size_t count, Chunk& chunk);

// Copies a chunk into its message.
template <typename Message>
void PutChunk(const Chunk& chunk, Message& message) {
  message.set_offset(chunk.offset);
  message.set_count(chunk.count);
  absl::CopyCordToString(chunk.packed, message.mutable_packed());
}

// Moves a chunk out of its message.
template <typename Message>
Chunk TakeChunk(Message& message) {
  return {message.offset(), message.count(), absl::Cord(std::move(*message.mutable_packed()))};
}

// A chunk that is valid for as long as its message is unchanged.
template <typename Message>
Chunk BorrowChunk(const Message& message) {
  return {message.offset(), message.count(), absl::MakeCordFromExternal(message.packed(), [] {})};
}

// The one validator for incoming residues. Unpacks `chunk` into the front of `room`, provided that
// it follows `received` residues, fits, and holds only values below the modulus.
absl::Status UnpackChunk(const Modulus& modulus, const Chunk& chunk, uint64_t received,
                         std::span<uint64_t> room);

}  // namespace sdmm
