#include "common/wire/residue_chunks.h"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "common/base/status.h"
#include "common/kernels/packing.h"

namespace sdmm {
namespace {

absl::Cord Packed(const Modulus& modulus, std::span<const uint64_t> residues) {
  const size_t size = PackedBytes(modulus, residues.size());
  auto bytes = std::make_unique_for_overwrite<char[]>(size);
  PackResidues(modulus, residues, bytes.get());
  const absl::string_view view(bytes.get(), size);
  return absl::MakeCordFromExternal(view, [owned = std::move(bytes)] {});
}

// Eight residues fill whole bytes. The groups of eight that lie within a fragment are unpacked
// there, and the rest from a copy. `packed` has the right size.
bool UnpackFragments(const Modulus& modulus, const absl::Cord& packed,
                     std::span<uint64_t> residues) {
  constexpr size_t kGroup = 8;
  const size_t group_bytes = PackedBytes(modulus, kGroup);
  std::array<char, kMaxModulusBits> split_group = {};
  size_t gathered = 0;
  bool in_range = true;
  const auto unpack = [&](const char* bytes, size_t most) {
    const size_t count = std::min(most, residues.size());
    in_range = in_range && UnpackResidues(modulus, bytes, residues.first(count));
    residues = residues.subspan(count);
  };
  for (absl::string_view fragment : packed.Chunks()) {
    while (!fragment.empty()) {
      if (gathered == 0 && fragment.size() >= group_bytes) {
        const size_t groups = fragment.size() / group_bytes;
        unpack(fragment.data(), groups * kGroup);
        fragment.remove_prefix(groups * group_bytes);
        continue;
      }
      const size_t taken = fragment.copy(&split_group[gathered], group_bytes - gathered);
      fragment.remove_prefix(taken);
      gathered = (gathered + taken) % group_bytes;
      if (gathered == 0) unpack(split_group.data(), kGroup);
    }
  }
  if (gathered > 0) unpack(split_group.data(), kGroup);
  return in_range;
}

}  // namespace

Chunk PackChunk(const Modulus& modulus, uint64_t offset, std::span<const uint64_t> residues) {
  return {offset, static_cast<uint32_t>(residues.size()), Packed(modulus, residues)};
}

Chunk PackReplyChunk(std::span<const Modulus> moduli, std::span<const uint64_t> reply,
                     uint64_t offset, size_t most_residues) {
  const size_t per_prime = reply.size() / moduli.size();
  const size_t end = std::min(reply.size(), offset + most_residues);
  Chunk chunk{offset, static_cast<uint32_t>(end - offset)};
  for (size_t next = offset; next < end;) {
    const Modulus& modulus = moduli[next / per_prime];
    const auto part = reply.subspan(next, std::min(end - next, per_prime - next % per_prime));
    chunk.packed.Append(Packed(modulus, part));
    next += part.size();
  }
  return chunk;
}

Chunk TakeFront(const Modulus& modulus, size_t count, Chunk& chunk) {
  if (chunk.count <= count) return std::exchange(chunk, {});
  const size_t bytes = std::min(PackedBytes(modulus, count), chunk.packed.size());
  Chunk front{chunk.offset, static_cast<uint32_t>(count), chunk.packed.Subcord(0, bytes)};
  chunk.offset += count;
  chunk.count -= front.count;
  chunk.packed.RemovePrefix(bytes);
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
  if (!UnpackFragments(modulus, chunk.packed, room.first(chunk.count))) {
    return InvalidArgument("the chunk at offset ", chunk.offset, " has a residue out of range");
  }
  return absl::OkStatus();
}

}  // namespace sdmm
