#include "common/kernels/leaf_queue.h"

#include <thread>

#include "gtest/gtest.h"
#include "tests/support/oracle.h"

namespace sdmm {
namespace {

// Three Strassen steps on sizes that never halve evenly.
class ThreeSteps : public testing::Test {
 protected:
  static constexpr Dimensions kShape = {41, 57, 49};

  ThreeSteps() { arithmetic_.blocking.least_half = 1; }

  StrassenLeaves LeavesInto(ResidueMatrix& c) const {
    return {arithmetic_.blocking, a_.view(), b_.view(), c.view()};
  }
  BlockedProduct Buffers() const { return {arithmetic_, modulus_, kShape, nullptr}; }

  Arithmetic arithmetic_ = ActiveKernel().arithmetics.back();
  const Modulus modulus_ = Modulus::Largest();
  std::mt19937_64 random_{3};
  const ResidueMatrix a_ = RandomResidues(modulus_, kShape.rows, kShape.inner, random_);
  const ResidueMatrix b_ = RandomResidues(modulus_, kShape.inner, kShape.cols, random_);
};

TEST_F(ThreeSteps, LeavesThatChangeTheSameEntryShareATarget) {
  ResidueMatrix c(kShape.rows, kShape.cols);
  const StrassenLeaves leaves = LeavesInto(c);
  ASSERT_EQ(leaves.count(), StrassenLeaves::kMostLeaves);
  BlockedProduct blocked = Buffers();
  std::vector<uint64_t> common(c.words().size(), ~uint64_t{0});
  for (int leaf = 0; leaf < leaves.count(); ++leaf) {
    FillZero(c.view());
    leaves.Add(leaf, blocked);
    const auto entries = c.words();
    for (size_t i = 0; i < common.size(); ++i) {
      if (entries[i] != 0) common[i] &= leaves.Targets(leaf);
    }
  }
  for (const uint64_t targets : common) ASSERT_EQ(std::popcount(targets), 1);
}

TEST_F(ThreeSteps, AnyNumberOfThreadsMayShareOnePart) {
  const ResidueMatrix expected = NtlProduct(modulus_, a_.view(), b_.view());
  for (int threads = 1; threads <= 12; ++threads) {
    ResidueMatrix c = RandomResidues(modulus_, kShape.rows, kShape.cols, random_);
    LeafQueue queue({LeavesInto(c)}, /*accumulate=*/false);
    std::vector<std::jthread> running(threads);
    for (std::jthread& thread : running) {
      thread = std::jthread([&] {
        BlockedProduct blocked = Buffers();
        queue.Work(0, blocked);
      });
    }
    running.clear();
    EXPECT_TRUE(c == expected) << threads;
  }
}

}  // namespace
}  // namespace sdmm
