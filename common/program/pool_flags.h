#pragma once

// Flags of whatever coordinates: the service, or the command line on its own.

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "common/program/flags.h"

namespace sdmm {

void AddWorkersFlag(Flags& flags, std::vector<std::string>& workers);
void AddDispatchFlags(Flags& flags, uint64_t& memory_budget, double& worker_timeout,
                      int& coding_threads);
void AddBandwidthFlag(Flags& flags, const std::function<void(double bytes_per_second)>& set);

}  // namespace sdmm
