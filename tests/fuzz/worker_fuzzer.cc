#include "common/base/limits.h"
#include "server/worker.h"
#include "tests/fuzz/scripted_stream.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const auto worker =
      *sdmm::Worker::Create({.threads = 1, .memory_limit = sdmm::kLeastWorkerMemory});
  using Stream =
      sdmm::ScriptedStream<sdmm::v1::MultiplySharesRequest, sdmm::v1::MultiplySharesResponse>;
  Stream job({data, size});
  job.CheckEnding(worker->MultiplyShares(job));
  Stream hold({data, size});
  hold.CheckEnding(worker->HoldShare(hold), /*is_hold=*/true);
  return 0;
}
