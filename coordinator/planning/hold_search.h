#pragma once

// The search for a hold's cut and workers. It makes no codes, and has interruption points.

#include <optional>
#include <span>
#include <vector>

#include "common/wire/held_shape.h"
#include "coordinator/planning/cost_model.h"

namespace sdmm {

struct HeldCut {
  bool across_columns;
  int blocks;
};

// A cut with workers for it.
struct HoldOption {
  HeldCut cut;
  HeldShape shape;
  CodeSize code;
  std::vector<const WorkerInfo*> workers;  // One for each share, from those that were searched.
  // The slowest of the quickest that are enough to decode, in multiply-adds a second.
  double needed_rate = 0;
  Cost cost;

  int spares() const { return code.shares - code.threshold; }
};

// The option with the most blocks, the fewest spares and room for one vector. Nothing if there is
// no option at all.
std::optional<HoldOption> SmallestHoldOption(const PlanRequest& request, Fields fields,
                                             std::span<const WorkerInfo> workers);

std::optional<HoldOption> BestHoldOption(const PlanRequest& request, Fields fields,
                                         std::span<const WorkerInfo> workers,
                                         const MachineCosts& machine);

// What each of that many shares may have queued at the coordinator.
uint64_t HoldQueueBytes(const PlanRequest& request, int shares);

// For each column of a factor, and each prime: the shares and replies of one round, the replies of
// the round before, and the decoded blocks.
uint64_t WorkingBytesPerColumn(const HeldShape& shape, int blocks, int shares);

}  // namespace sdmm
