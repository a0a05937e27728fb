#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/wire/held_shape.h"
#include "coordinator/planning/planner.h"

namespace sdmm {

// How a matrix is held under one set of masks.
struct HoldPlan {
  // For products with the matrix, and with its transpose. Their codes encode the matrix alike. A
  // tile has all the product's rows, and the cost is that of a product with a vector.
  std::array<Plan, 2> sides;
  Layout sharing;  // How the matrix itself travels.
  HeldShape shape;
  std::vector<Identity> workers;  // One for each share.
  double needed_rate = 0;         // As in HoldOption.

  // What the coordinator keeps for the life of the plan, beside the matrix.
  uint64_t kept_bytes = 0;
  // What more it needs during a product, beside the factor and the product. At most the budget.
  uint64_t working_bytes = 0;

  const Plan& direct() const { return sides[0]; }
};

// INVALID_ARGUMENT for options that only a single job can follow.
absl::Status CheckHoldRequest(const PlanRequest& request);

// The request of a single job that takes as few workers as this hold can do with.
PlanRequest JobAsLargeAsHold(PlanRequest request);

// False if MakeHoldPlan is sure to fail on these workers. It makes no codes.
bool MightHold(const PlanRequest& request, std::span<const WorkerInfo> workers);

// The RESOURCE_EXHAUSTED of MakeHoldPlan, if any, without making codes.
absl::Status CheckRoomToHold(const PlanRequest& request, std::span<const WorkerInfo> workers);

// Reserves the coordinator's memory for a plan that has no codes yet, or refuses it.
using RoomForHold = std::function<absl::Status(const HoldPlan&)>;

// Chooses the cut and the workers. The request's shape has the matrix's rows, and its columns as
// `inner`. More blocks make a product quicker and cost the coordinator more, so the plan has the
// least product of those two times. FAILED_PRECONDITION if there are too few workers, and
// RESOURCE_EXHAUSTED, with the size needed, if they have too little room.
absl::StatusOr<HoldPlan> MakeHoldPlan(const PlanRequest& request,
                                      std::span<const WorkerInfo> workers,
                                      const MachineCosts& machine = MachineCosts::Measured(),
                                      const RoomForHold& make_room = nullptr);

}  // namespace sdmm
