#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "sdmm/v1/coordinator.pb.h"

namespace sdmm {

// The sharing of a hold counts as a job, and its products are counted apart.
enum class JobKind { kJob, kHeldProduct };

// Prometheus metrics. They come from reports and the pool's status alone, so they can hold nothing
// that those do not. Thread-safe.
class Metrics {
 public:
  // `status` is called on every scrape.
  explicit Metrics(std::function<v1::GetStatusResponse()> status);
  ~Metrics();

  // Serves /metrics over plain HTTP, and returns the address with the port that was bound.
  absl::StatusOr<std::string> Expose(const std::string& listen);

  void CountJob(JobKind kind, const std::string& status_code, const v1::JobReport& report);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sdmm
