#include "coordinator/planning/worker_limits.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace sdmm {
namespace {

// Each kind is looked at for every layout that the planner weighs.
constexpr size_t kMostKinds = 16;

// Half of the lower quartile, of the median and of the upper quartile. Measured rates differ from
// one start to the next, and the half keeps equal machines together. A plan may need some of the
// weak workers and not the weakest, so the lowest gaps between those count too.
std::set<double> CutOffs(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  std::set<double> cut_offs = {0};
  for (const size_t quarters : {1, 2, 3}) {
    const double cut_off = values[values.size() * quarters / 4] / 2;
    if (cut_off > values.front()) cut_offs.insert(cut_off);
  }
  constexpr int kMostGaps = 2;
  int gaps = 0;
  for (size_t i = 1; i <= values.size() / 2 && gaps < kMostGaps; ++i) {
    if (values[i] / 2 <= values[i - 1]) continue;
    cut_offs.insert(values[i] / 2);
    ++gaps;
  }
  return cut_offs;
}

}  // namespace

void WorkerLimits::Add(const WorkerInfo& worker) {
  rate_ = std::min(rate_, worker.total_rate());
  thread_rate_ = std::min(thread_rate_, worker.rate);
  all_serve_gram_ &= worker.serves_gram;
  auto kind = std::find_if(kinds_.begin(), kinds_.end(), [&](const Kind& known) {
    return known.kernel == worker.kernel && known.threads == worker.threads;
  });
  if (kind == kinds_.end() && kinds_.size() < kMostKinds) {
    kinds_.push_back({worker.kernel, worker.threads, worker.memory_limit});
    return;
  }
  if (kind == kinds_.end()) {
    // The last kind takes in all the rest. A kernel without a name counts as the hungriest.
    --kind;
    kind->kernel.clear();
    kind->threads = std::max(kind->threads, worker.threads);
  }
  kind->memory = std::min(kind->memory, worker.memory_limit);
}

bool WorkerLimits::AllFit(const ShareShape& shape) const {
  return std::all_of(kinds_.begin(), kinds_.end(), [&](const Kind& kind) {
    return WorkerBytes(shape, kind.kernel, kind.threads) <= kind.memory;
  });
}

WorkerFloor WorkerFloor::Of(const WorkerInfo& worker) {
  constexpr size_t kPanel = 128;
  size_t side = 0;
  for (size_t step = size_t{1} << 18; step > side / 16; step /= 2) {
    if (worker.Fits({side + step, 2 * kPanel, side + step, kPanel})) side += step;
  }
  return {static_cast<double>(side * side), worker.total_rate()};
}

bool WorkerFloor::IsMetBy(const WorkerInfo& worker) const {
  return worker.total_rate() >= rate && (worker.serves_gram || !serves_gram) &&
         (room == 0 || Of(worker).room >= room);
}

std::set<double> RatesToTry(std::span<const WorkerInfo> workers) {
  std::vector<double> rates;
  rates.reserve(workers.size());
  for (const WorkerInfo& worker : workers) rates.push_back(worker.total_rate());
  return CutOffs(std::move(rates));
}

std::vector<WorkerFloor> FloorsToTry(std::span<const WorkerInfo> workers) {
  if (workers.empty()) return {};
  std::vector<double> rooms;
  rooms.reserve(workers.size());
  for (const WorkerInfo& worker : workers) rooms.push_back(WorkerFloor::Of(worker).room);
  std::vector<WorkerFloor> floors;
  std::set<std::vector<bool>> seen = {std::vector<bool>(workers.size(), true)};
  const std::set<double> rate_cut_offs = RatesToTry(workers);
  for (const double room : CutOffs(rooms)) {
    for (const double rate : rate_cut_offs) {
      std::vector<bool> kept(workers.size());
      for (size_t i = 0; i < kept.size(); ++i)
        kept[i] = rooms[i] >= room && workers[i].total_rate() >= rate;
      if (seen.insert(std::move(kept)).second) floors.push_back({room, rate});
    }
  }
  return floors;
}

std::vector<WorkerInfo> WorkersMeeting(const WorkerFloor& floor,
                                       std::span<const WorkerInfo> workers) {
  std::vector<WorkerInfo> meeting;
  std::copy_if(workers.begin(), workers.end(), std::back_inserter(meeting),
               [&](const WorkerInfo& worker) { return floor.IsMetBy(worker); });
  OrderForUse(meeting);
  return meeting;
}

}  // namespace sdmm
