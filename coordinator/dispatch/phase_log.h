#pragma once

#include <array>
#include <cstdint>

#include "common/base/clock.h"

namespace sdmm {

enum class Phase { kPlan, kResidues, kMasks, kEncode, kSend, kWait, kCheck, kDecode };

inline constexpr std::array kPhaseNames = {"plan", "residues", "masks", "encode",
                                           "send", "wait",     "check", "decode"};

// Where a job's time and bytes went. Two threads may use it at once, for different phases.
class PhaseLog {
 public:
  struct Total {
    double seconds = 0;
    uint64_t bytes = 0;
  };

  // Charges its own lifetime to a phase.
  class Timer {
   public:
    explicit Timer(Total& total) : total_(total) {}
    ~Timer() { total_.seconds += SteadySeconds() - start_; }
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;

   private:
    Total& total_;
    const double start_ = SteadySeconds();
  };

  [[nodiscard]] Timer Time(Phase phase, uint64_t bytes = 0) {
    (*this)[phase].bytes += bytes;
    return Timer((*this)[phase]);
  }

  void Add(const PhaseLog& other) {
    for (size_t i = 0; i < totals_.size(); ++i) {
      totals_[i].seconds += other.totals_[i].seconds;
      totals_[i].bytes += other.totals_[i].bytes;
    }
  }

  // Adds what several threads did in `elapsed` seconds, with their time scaled to sum to that.
  void AddConcurrent(const PhaseLog& threads, double elapsed) {
    double sum = 0;
    for (const Total& total : threads.totals_) sum += total.seconds;
    for (size_t i = 0; i < totals_.size(); ++i) {
      const Total& theirs = threads.totals_[i];
      if (theirs.seconds > 0) totals_[i].seconds += theirs.seconds * elapsed / sum;
      if (theirs.bytes > 0) totals_[i].bytes += theirs.bytes;
    }
  }

  Total& operator[](Phase phase) { return totals_[static_cast<size_t>(phase)]; }
  const Total& operator[](Phase phase) const { return totals_[static_cast<size_t>(phase)]; }

 private:
  std::array<Total, kPhaseNames.size()> totals_;
};

}  // namespace sdmm
