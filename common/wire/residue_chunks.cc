#include "common/wire/residue_chunks.h"

#include <algorithm>
#include <utility>

#include "common/base/status.h"
#include "common/kernels/packing.h"

namespace sdmm {

Chunk PackChunk(const Modulus& modulus, uint64_t offset, std::span<const uint64_t> residues) {
  Chunk chunk{offset, static_cast<uint32_t>(residues.size()),
              std::string(PackedBytes(modulus, residues.size()), '\0')};
  PackResidues(modulus, residues, chunk.packed.data());
  return chunk;
}

Chunk PackReplyChunk(std::span<const Modulus> moduli, std::span<const uint64_t> reply,
                     uint64_t offset, size_t most_residues) {
  const size_t per_prime = reply.size() / moduli.size();
  const size_t end = std::min(reply.size(), offset + most_residues);
  Chunk chunk{offset, static_cast<uint32_t>(end - offset)};
  for (size_t next = offset; next < end;) {
    const Modulus& modulus = moduli[next / per_prime];
    const auto part = reply.subspan(next, std::min(end - next, per_prime - next % per_prime));
    const size_t used = chunk.packed.size();
    chunk.packed.resize(used + PackedBytes(modulus, part.size()));
    PackResidues(modulus, part, &chunk.packed[used]);
    next += part.size();
  }
  return chunk;
}

Chunk TakeFront(const Modulus& modulus, size_t count, Chunk& chunk) {
  if (chunk.count <= count) return std::exchange(chunk, {});
  const size_t bytes = PackedBytes(modulus, count);
  Chunk front{chunk.offset, static_cast<uint32_t>(count), chunk.packed.substr(0, bytes)};
  chunk.offset += count;
  chunk.count -= front.count;
  chunk.packed.erase(0, bytes);
  return front;
}

absl::Status UnpackChunk(const Modulus& modulus, const Chunk& chunk, uint64_t received,
                         std::span<uint64_t> room) {
  if (chunk.offset != received) {
    return InvalidArgument("a chunk is out of order: its offset is ", chunk.offset, " after ",
                           received, " residues");
  }
  if (chunk.count == 0) return InvalidArgument("a chunk is empty");
  if (chunk.count > room.size()) {
    return InvalidArgument("surplus residues: a chunk has ", chunk.count, " where ", room.size(),
                           " remain");
  }
  if (chunk.packed.size() != PackedBytes(modulus, chunk.count)) {
    return InvalidArgument("a chunk of ", chunk.count, " residues takes ",
                           PackedBytes(modulus, chunk.count), " bytes, not ", chunk.packed.size());
  }
  if (!UnpackResidues(modulus, chunk.packed.data(), room.first(chunk.count))) {
    return InvalidArgument("the chunk at offset ", chunk.offset, " has a residue out of range");
  }
  return absl::OkStatus();
}

}  // namespace sdmm
