#pragma once

#include <memory>

#include "coordinator/dispatch/tended_hold.h"
#include "coordinator/service/coordinator.h"

namespace sdmm {

// One call of sdmm.v1.Coordinator.Hold. The hold keeps memory and no job's place: its sharing, and
// then each product, queues like any other job.
class Coordinator::HoldCall {
 public:
  HoldCall(Coordinator& coordinator, HoldStream& stream)
      : coordinator_(coordinator), stream_(stream) {}

  absl::Status Serve(v1::JobReport& report);

 private:
  absl::Status Share(v1::JobReport& report);
  absl::Status Keep(uint64_t bytes);
  absl::Status Multiply(const v1::FactorHeader& factor, v1::JobReport& report);

  // Reads A or B, starting with any chunk in `request_`.
  absl::StatusOr<Matrix> Receive(const v1::MatrixHeader& header, bool is_a);

  Coordinator& coordinator_;
  HoldStream& stream_;
  v1::HoldRequest request_;  // What has not been used yet of the last message.
  Admission::Ticket ticket_;
  uint64_t kept_bytes_ = 0;  // On the ticket, beside the matrix.
  Matrix a_;
  std::unique_ptr<TendedHold> hold_;
};

}  // namespace sdmm
