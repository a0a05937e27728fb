// Whole jobs, from the client's messages to the product, on a pool of honest simulated workers.

#include "coordinator/service/coordinator.h"
#include "tests/dispatch/simulated_pool.h"
#include "tests/fuzz/scripted_stream.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static sdmm::Coordinator coordinator(
      sdmm::SimulatedPool::Honest(12),
      {.job = {.memory_budget = sdmm::kMiB}, .memory_limit = 4 * sdmm::kMiB});
  sdmm::v1::JobReport report;
  // The two calls' messages are much alike, so an empty first message tells them apart.
  if (size > 0 && data[0] == 0) {
    sdmm::ScriptedStream<sdmm::v1::HoldRequest, sdmm::v1::HoldResponse> hold({data + 1, size - 1});
    hold.CheckEnding(coordinator.Hold(hold, report), /*is_hold=*/true);
    return 0;
  }
  sdmm::ScriptedStream<sdmm::v1::MultiplyRequest, sdmm::v1::MultiplyResponse> stream({data, size});
  stream.CheckEnding(coordinator.Multiply(stream, report));
  return 0;
}
