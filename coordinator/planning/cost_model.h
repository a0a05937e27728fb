#pragma once

#include "coordinator/planning/layout.h"
#include "coordinator/planning/request.h"

namespace sdmm {

// Assumed until a job has measured the link, in bytes a second.
inline constexpr double kLoopbackBandwidth = 1e9;
inline constexpr double kNetworkBandwidth = 125e6;

// Seconds for one unit of each kind of work on this machine.
struct MachineCosts {
  double combine;       // A multiply-add in encoding or decoding.
  double check;         // Checking and packing, or unpacking, a residue.
  double mask;          // Drawing a mask's residue.
  double multiply_add;  // In a large product.

  // Measured on first use, in a few milliseconds.
  static const MachineCosts& Measured();
};

// The fields of sdmm.v1.Prediction, which explains them.
struct Cost {
  double coding_seconds = 0;
  double transfer_seconds = 0;
  double worker_seconds = 0;
  double coordinator_cpu_seconds = 0;
  double cpu_seconds = 0;
  double bytes_sent = 0;
  double bytes_received = 0;
  double rounds = 0;
  double local_seconds = 0;

  // The stages overlap, so a job takes less; the sum ranks plans and is a safe estimate.
  double seconds() const { return coding_seconds + transfer_seconds + worker_seconds; }
};

struct CodeSize {
  int masks = 0;
  int threshold = 0;
  int shares = 0;
};

// One product of a held matrix with a vector, when each worker holds rows x cols.
Cost PredictHeldCost(double bandwidth, size_t rows, size_t cols, CodeSize code, Fields fields,
                     double worker_rate, const MachineCosts& machine);

// Grows with the threshold and the shares, which the planner's search relies on.
Cost PredictCost(const PlanRequest& request, const Layout& layout, CodeSize code, Fields fields,
                 const WorkerLimits& workers, const MachineCosts& machine);

}  // namespace sdmm
