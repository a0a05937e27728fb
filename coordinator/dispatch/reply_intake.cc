#include "coordinator/dispatch/reply_intake.h"

#include <algorithm>
#include <utility>

#include "common/base/status.h"
#include "common/base/units.h"
#include "common/kernels/packing.h"
#include "common/wire/triangle.h"

namespace sdmm {

ReplyIntake::ReplyIntake(const Modulus& modulus, const ShareShape& shape, uint64_t offset,
                         ReplyCheck& check, ResidueMatrix storage)
    : modulus_(modulus), shape_(shape), offset_(offset), check_(check), reply_(std::move(storage)) {
  reply_.Reshape(shape.rows, shape.cols);
}

absl::Status ReplyIntake::Add(Chunk chunk, ThreadTeam& team) {
  // Any other chunk is the last, or is malformed, or could take more memory than was planned.
  const bool is_ordinary = chunk.count == kReplyChunkResidues &&
                           chunk.packed.size() == PackedBytes(modulus_, chunk.count);
  received_ += chunk.count;
  gathered_.push_back(std::move(chunk));
  if (team.size() > 1 && is_ordinary && received_ < shape_.reply_residues() &&
      gathered_.size() < kChunksForEachThread * team.size()) {
    return absl::OkStatus();
  }
  SDMM_RETURN_IF_ERROR(WithContext("sent a malformed reply", UnpackGathered(team)));
  return NewRowsAreRight(team) ? absl::OkStatus() : InvalidArgument("sent a wrong product");
}

// Each thread takes chunks that lie together, and so mostly touches pages of its own.
absl::Status ReplyIntake::UnpackGathered(ThreadTeam& team) {
  const std::span<uint64_t> whole = reply_.words().first(shape_.reply_residues());
  std::vector<absl::Status> results(CeilDiv(gathered_.size(), kChunksForEachThread));
  team.ForEach(results.size(), [&](size_t part) {
    const size_t end = std::min(gathered_.size(), (part + 1) * kChunksForEachThread);
    for (size_t i = part * kChunksForEachThread; i < end; ++i) {
      const size_t before = unpacked_ + i * kReplyChunkResidues;
      results[part].Update(
          UnpackChunk(modulus_, gathered_[i], offset_ + before, whole.subspan(before)));
    }
  });
  gathered_.clear();
  unpacked_ = received_;
  for (const absl::Status& result : results) SDMM_RETURN_IF_ERROR(result);
  return absl::OkStatus();
}

// A triangle is checked once it has become the whole matrix, so that the check covers just what is
// decoded.
bool ReplyIntake::NewRowsAreRight(ThreadTeam& team) {
  if (shape_.gram) {
    if (unpacked_ < shape_.reply_residues()) return true;
    SpreadTriangle(reply_);
  }
  const size_t end = shape_.gram ? shape_.rows : unpacked_ / shape_.cols;
  const size_t first = std::exchange(rows_checked_, end);
  return check_.Accepts(first, reply_.view().Block(first, 0, end - first, shape_.cols), team);
}

}  // namespace sdmm
