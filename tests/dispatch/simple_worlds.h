#pragma once

// Jobs and holds on simulated machines that each have one address.

#include <memory>
#include <random>
#include <vector>

#include "coordinator/dispatch/hold.h"
#include "coordinator/dispatch/job.h"
#include "tests/dispatch/simulated_pool.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {

inline World WorldOf(const std::vector<Machine>& machines, double link_rate = kNever) {
  World world{.machines = machines, .link_rate = link_rate};
  for (size_t i = 0; i < machines.size(); ++i) world.routes.push_back({i});
  return world;
}

inline void IgnoreShare(size_t /*machine*/, const std::string& /*share*/, bool /*is_held*/) {}

inline absl::StatusOr<v1::JobReport> RunExactJob(SimulatedPool& pool, size_t side,
                                                 const v1::JobOptions& options) {
  std::mt19937_64 random(2);
  const Matrix a = RandomIntegers(side, side, 10, random);
  v1::JobReport report;
  const auto product =
      RunJob(pool, {.worker_timeout = 1}, a, a, *ParseJobOptions(options), {}, report);
  if (!product.ok()) return product.status();
  EXPECT_TRUE(EntriesOf(*product) == NtlIntegerProduct(a, a));
  return report;
}

inline absl::StatusOr<v1::JobReport> RunExactJob(const std::vector<Machine>& machines,
                                                 double link_rate, size_t side,
                                                 const v1::JobOptions& options) {
  SimulatedPool pool(WorldOf(machines, link_rate), /*seed=*/0, IgnoreShare);
  return RunExactJob(pool, side, options);
}

class SimulatedHold {
 public:
  SimulatedHold(const World& world, const v1::JobOptions& options, double worker_timeout = 1)
      : pool_(world, /*seed=*/0, [this](size_t machine, const std::string&, bool is_held) {
          if (is_held) filled_.push_back(machine);
        }) {
    std::mt19937_64 random(5);
    a_ = RandomIntegers(40, 40, 8, random);
    b_ = RandomIntegers(40, 1, 8, random);
    expected_ = NtlIntegerProduct(a_, b_);
    v1::JobReport sharing;
    hold_ = Hold::Create(
                pool_, {.worker_timeout = worker_timeout}, a_, *ParseJobOptions(options), {},
                [](uint64_t) { return absl::OkStatus(); }, sharing)
                .value();
  }

  // At that time, or at once if it has passed.
  v1::JobReport MultiplyAt(double time) {
    RestUntil(time);
    v1::JobReport report;
    EXPECT_TRUE(EntriesOf(hold_->Multiply(b_, /*transposed=*/false, {}, report).value()) ==
                expected_);
    return report;
  }

  // How many of that many products, a second apart, run out of time.
  int FailuresWithin(double timeout, int products) {
    int failures = 0;
    for (int i = 0; i < products; ++i) {
      v1::JobReport report;
      const auto product = hold_->Multiply(b_, /*transposed=*/false, {.timeout = timeout}, report);
      failures += absl::IsDeadlineExceeded(product.status()) ? 1 : 0;
      EXPECT_TRUE(product.ok() ? EntriesOf(*product) == expected_
                               : absl::IsDeadlineExceeded(product.status()))
          << product.status();
      RestUntil(pool_.now() + 1);
    }
    return failures;
  }

  // For that many products, one after the other.
  double SecondsFor(int products) {
    const double start = pool_.now();
    for (int i = 0; i < products; ++i) MultiplyAt(0);
    return pool_.now() - start;
  }

  SimulatedPool& pool() { return pool_; }

  // The machines that were sent the matrix, once for each time.
  const std::vector<size_t>& filled() const { return filled_; }

 private:
  void RestUntil(double time) {
    for (; pool_.now() < time; pool_.Sleep(0.5)) hold_->Tend(0.05);
  }

  std::vector<size_t> filled_;
  SimulatedPool pool_;
  Matrix a_;
  Matrix b_;
  decltype(EntriesOf(a_)) expected_;
  std::unique_ptr<Hold> hold_;
};

}  // namespace sdmm
