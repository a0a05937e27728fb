#pragma once

#include <mutex>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/wire/residue_chunks.h"
#include "sdmm/v1/worker.pb.h"

namespace sdmm {

// Writes each pair of shares as I.a.npy, I.b.npy and, last, I.prime. A hold's share has a record
// without B for each prime, and each of its factors one without A, as has a Gram product.
// Thread-safe.
class Recorder {
 public:
  explicit Recorder(std::string folder) : folder_(std::move(folder)) {}

  // A header with no rows stands for no A, and one with no columns for no B.
  absl::Status Record(const v1::ShareHeader& header, const std::vector<Chunk>& chunks);

 private:
  const std::string folder_;
  std::mutex mutex_;
  int next_ = 0;
};

}  // namespace sdmm
