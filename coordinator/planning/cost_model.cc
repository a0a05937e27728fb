#include "coordinator/planning/cost_model.h"

#include <array>
#include <string>

#include "common/base/clock.h"
#include "common/field/random_stream.h"
#include "common/kernels/kernel_rate.h"
#include "common/kernels/multiply.h"
#include "common/kernels/packing.h"
#include "common/kernels/thread_team.h"

namespace sdmm {
namespace {

// These three are fixed, in seconds; docs/performance.md shows how well the whole model does.
constexpr double kCallCost = 150e-6;   // One streaming call, at each end.
constexpr double kByteCost = 0.6e-9;   // One byte through gRPC and the socket, at each end.
constexpr double kEntryCost = 2.5e-9;  // One entry to or from a residue, through main memory.

MachineCosts MeasureMachine() {
  constexpr size_t kSide = 64;
  constexpr size_t kLength = kSide * kSide;
  constexpr size_t kWays = 4;
  const Modulus modulus = Modulus::Largest();
  ResidueMatrix in(kWays, kLength);
  ResidueMatrix out(kWays, kLength);
  std::array<const uint64_t*, kWays> inputs{};
  std::array<uint64_t*, kWays> outputs{};
  for (size_t i = 0; i < kWays; ++i) {
    inputs[i] = in.view().row(i);
    outputs[i] = out.view().row(i);
  }
  MachineCosts costs{.multiply_add = 1 / KernelRate()};
  const auto random = RandomStream::Create();
  costs.mask = BestCpuSeconds([&] {
                 if (random.ok()) (*random)->Fill(modulus, 0, in.words()).IgnoreError();
               }) /
               (kWays * kLength);
  costs.combine = BestCpuSeconds([&] {
                    Combine(modulus, in.view().Block(0, 0, kWays, kWays), inputs, outputs, kLength);
                  }) /
                  (kWays * kWays * kLength);
  std::string packed(PackedBytes(modulus, kWays * kLength), '\0');
  costs.check = BestCpuSeconds([&] {
                  MultiplyVectorAdd(modulus, in.view(), inputs[0], outputs[0]);
                  PackResidues(modulus, in.words(), packed.data());
                }) /
                (kWays * kLength);
  return costs;
}

}  // namespace

const MachineCosts& MachineCosts::Measured() {
  static const MachineCosts costs = MeasureMachine();
  return costs;
}

Cost PredictHeldCost(double bandwidth, size_t rows, size_t cols, CodeSize code, Fields fields,
                     double worker_rate, const MachineCosts& machine) {
  // With a vector a worker waits for its memory, and reaches about this much of its full rate.
  constexpr double kRateWithAVector = 0.15;
  const double calls = code.shares;
  const double residues = calls * fields.count * static_cast<double>(rows + cols);
  const double bytes = residues * fields.bits / 8;
  Cost cost{.rounds = 1};
  cost.coding_seconds = residues * (machine.check + code.threshold * machine.combine);
  cost.transfer_seconds = bytes / bandwidth + calls * kCallCost;
  cost.worker_seconds =
      static_cast<double>(rows * cols) * fields.count / (kRateWithAVector * worker_rate);
  cost.coordinator_cpu_seconds = cost.coding_seconds + bytes * kByteCost + calls * kCallCost;
  return cost;
}

Cost PredictCost(const PlanRequest& request, const Layout& layout, CodeSize code, Fields fields,
                 const WorkerLimits& workers, const MachineCosts& machine) {
  const Volume each = VolumeOf(request.shape, layout, fields);
  const auto [k, l, inner] = layout.split;
  const double share = each.a_residues + each.b_residues;
  const double blocks = inner * (each.a_residues * k + each.b_residues * l);
  const double output = each.reply_residues * k * l;
  const double calls = each.rounds * code.shares;

  Cost cost{.bytes_sent = each.share_bytes * code.shares,
            .bytes_received = each.reply_bytes * code.threshold,
            .rounds = each.rounds};
  cost.coding_seconds =
      (blocks + output) * kEntryCost + share * code.masks * machine.mask +
      ((blocks + share * code.masks) * code.shares + output * code.threshold) * machine.combine +
      (share * code.shares + each.reply_residues * code.threshold) * machine.check;
  const double bytes = cost.bytes_sent + cost.bytes_received;
  cost.transfer_seconds = bytes / request.bandwidth + calls * kCallCost;
  const double worker_handling = (share + each.reply_residues) * kEntryCost;
  cost.worker_seconds = each.multiply_adds / workers.rate() + worker_handling;

  const double one_end = bytes * kByteCost + calls * kCallCost;
  cost.coordinator_cpu_seconds = cost.coding_seconds + one_end;
  cost.cpu_seconds = cost.coordinator_cpu_seconds + one_end +
                     code.shares * (each.multiply_adds / workers.thread_rate() + worker_handling);
  cost.coding_seconds /= static_cast<double>(
      ThreadsForPass(static_cast<uint64_t>(share / each.rounds), request.numbers.threads));
  const auto& shape = request.shape;
  cost.local_seconds = static_cast<double>(shape.rows * shape.inner) *
                       static_cast<double>(shape.cols) * fields.count * machine.multiply_add;
  return cost;
}

}  // namespace sdmm
