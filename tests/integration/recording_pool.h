#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "common/matrix/residue_matrix.h"
#include "tests/support/cluster.h"
#include "tests/support/temp_dir.h"

namespace sdmm {

// One call to every worker. Row i is worker i's share, row by row. A Gram call leaves `a` empty.
struct PooledShares {
  uint64_t prime = 0;
  ResidueMatrix a;
  ResidueMatrix b;
};

// Colluding servers: real workers that write down all that they receive.
class RecordingPool {
 public:
  absl::Status Start(int workers, double delay = 0);

  Cluster& cluster() { return cluster_; }

  // INVALID_ARGUMENT unless each worker has received that call whole.
  absl::StatusOr<PooledShares> Pool(int call) const;

 private:
  TempDir folder_;
  Cluster cluster_;
  int workers_ = 0;
};

}  // namespace sdmm
