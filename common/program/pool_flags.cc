#include "common/program/pool_flags.h"

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {

void AddWorkersFlag(Flags& flags, std::vector<std::string>& workers) {
  flags.List("--workers", "ADDR,...",
             "Workers, each HOST:PORT, or DOMAIN=HOST:PORT to say who operates it", workers);
}

void AddDispatchFlags(Flags& flags, uint64_t& memory_budget, double& worker_timeout,
                      int& coding_threads) {
  flags.Bytes(
      "--memory-budget",
      "A job's memory beyond its inputs and output (default 1GiB, or 1/8 of what is available)",
      kLeastMemoryBudget, memory_budget);
  flags.Seconds("--worker-timeout",
                "Give up on a worker that shows no sign of life for this long (default 10)", 1,
                worker_timeout);
  flags.Integer("--coding-threads", "Threads that encode and decode one job (default: the CPUs)", 1,
                kMaxThreads, coding_threads);
}

void AddBandwidthFlag(Flags& flags, const std::function<void(double bytes_per_second)>& set) {
  flags.Custom(
      "--bandwidth", "RATE", "The link to the workers, per second, such as 125MB or 10Gbit",
      [set](const std::string& value) {
        const std::optional<double> rate = ParseBytes(value);
        if (!rate || *rate < 1)
          return InvalidArgument("expected a rate such as 125MB or 10Gbit, not \"", value, "\"");
        set(*rate);
        return absl::OkStatus();
      });
}

}  // namespace sdmm
