#include "tests/integration/recording_pool.h"

#include <filesystem>

#include "client/formats/matrix_file.h"
#include "common/base/status.h"

namespace sdmm {

absl::Status RecordingPool::Start(int workers, double delay) {
  for (; workers_ < workers; ++workers_) {
    SDMM_RETURN_IF_ERROR(cluster_.AddWorkers(
        1, {"--record", folder_.Path(absl::StrCat(workers_)), "--delay", absl::StrCat(delay)}));
  }
  return absl::OkStatus();
}

absl::StatusOr<PooledShares> RecordingPool::Pool(int call) const {
  PooledShares pooled;
  for (int worker = 0; worker < workers_; ++worker) {
    const std::string stem = folder_.Path(absl::StrCat(worker, "/", call));
    const std::string prime = FileContents(stem + ".prime");
    if (prime.empty()) return InvalidArgument("worker ", worker, " has not had call ", call);
    pooled.prime = std::stoull(prime);
    for (const auto& [suffix, view] : {std::pair(".a.npy", &pooled.a), {".b.npy", &pooled.b}}) {
      if (view == &pooled.a && !std::filesystem::exists(stem + suffix)) continue;
      SDMM_ASSIGN_OR_RETURN(const LoadedMatrix share, ReadMatrixFile(stem + suffix));
      const auto residues = share.matrix.values<uint64_t>();
      if (worker == 0) view->Reshape(workers_, residues.size());
      if (residues.empty() || residues.size() != view->cols())
        return absl::InternalError("the shares differ in size, or are not uint64");
      std::copy(residues.begin(), residues.end(), view->view().row(worker));
    }
  }
  return pooled;
}

}  // namespace sdmm
