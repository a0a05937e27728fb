#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "common/kernels/thread_team.h"
#include "common/wire/residue_chunks.h"
#include "coordinator/dispatch/reply_check.h"

namespace sdmm {

// Unpacks and checks one worker's reply modulo one prime. With one thread it takes each chunk as it
// comes, while that is in the cache. With more it lets a few gather for each.
class ReplyIntake {
 public:
  static constexpr size_t kChunksForEachThread = 4;

  // `offset` counts the residues of the reply that come before this prime's. `check` outlives this.
  ReplyIntake(const Modulus& modulus, const ShareShape& shape, uint64_t offset, ReplyCheck& check,
              ResidueMatrix storage);

  // An error is a phrase that follows the worker's address. A whole reply without one is right.
  absl::Status Add(Chunk chunk, ThreadTeam& team);

  ResidueMatrix TakeReply() { return std::move(reply_); }

 private:
  absl::Status UnpackGathered(ThreadTeam& team);
  bool NewRowsAreRight(ThreadTeam& team);

  const Modulus modulus_;
  const ShareShape shape_;
  const uint64_t offset_;
  ReplyCheck& check_;
  ResidueMatrix reply_;
  std::vector<Chunk> gathered_;
  size_t received_ = 0;  // Residues, as the chunks claim.
  size_t unpacked_ = 0;
  size_t rows_checked_ = 0;
};

}  // namespace sdmm
