#include "common/kernels/multiply.h"

#include <atomic>

#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

// The same code with blocks so small that small products cross every boundary.
Kernel WithSmallBlocks(const Kernel& kernel, size_t least_half) {
  return WithBlocking(AlwaysPacking(kernel), [&](Blocking& sizes) {
    sizes.block_rows = 2 * sizes.micro_rows;
    sizes.block_depth = 2 * sizes.depth_step;
    sizes.block_cols = 2 * sizes.micro_cols;
    sizes.least_half = least_half;
  });
}

TEST_P(EveryKernel, MultipliesEmptyAndTinyShapes) {
  for (const size_t rows : {0, 1, 5}) {
    for (const size_t inner : {0, 1, 17}) {
      for (const size_t cols : {0, 1, 17}) {
        for (const bool accumulate : {false, true}) {
          for (const Kernel& variant : {kernel(), AlwaysPacking(kernel())}) {
            ExpectNtlProduct(variant, largest_, {rows, inner, cols}, {.accumulate = accumulate},
                             random_);
          }
        }
      }
    }
  }
}

TEST_P(EveryKernel, MultipliesRandomShapesAtEveryStrassenDepth) {
  for (const Modulus& modulus : Moduli()) {
    for (const size_t least_half : {1, 8, 16, 100}) {
      for (const bool accumulate : {false, true}) {
        const Dimensions shape = {1 + random_() % 80, 1 + random_() % 80, 1 + random_() % 80};
        ExpectNtlProduct(WithSmallBlocks(kernel(), least_half), modulus, shape,
                         {.accumulate = accumulate}, random_);
      }
    }
  }
}

TEST_P(EveryKernel, MultipliesBeyondEachRealBlockSize) {
  for (const Modulus& modulus : LargestModuli()) {
    const Blocking& sizes = kernel().ArithmeticFor(modulus).blocking;
    for (const Dimensions shape : {Dimensions{2 * sizes.block_rows, sizes.block_depth, 9},
                                   {5, 19, 2 * sizes.block_cols},
                                   {sizes.block_rows + 1, 3, sizes.block_cols + 1},
                                   {3, 5011, 5}}) {
      ExpectNtlProduct(AlwaysPacking(kernel()), modulus, shape, {}, random_);
    }
  }
}

TEST_P(EveryKernel, MultipliesExtremeEntriesOverLongInnerDimensions) {
  for (const Modulus& modulus : Moduli()) {
    const uint64_t p = modulus.value();
    for (const uint64_t x : {p - 1, p / 2, (p + 1) / 2, uint64_t{0}}) {
      ExpectConstantProduct(AlwaysPacking(kernel()), modulus, {3, 2048, 3}, x, p - 1);
    }
  }
}

TEST_P(EveryKernel, MultipliesEveryPairOfExtremeEntries) {
  for (const Modulus& modulus : Moduli()) {
    ExpectExtremeProducts(kernel(), modulus, 1025);
    ExpectExtremeProducts(AlwaysPacking(kernel()), modulus, 1025);
  }
}

// Each width of prime goes a different distance between carries.
TEST_P(EveryKernel, MultipliesExtremeEntriesModuloNarrowPrimesOfEveryWidth) {
  for (int bits = 22; bits <= 32; ++bits) {
    for (const uint64_t ceiling : {uint64_t{3} << (bits - 2), uint64_t{1} << bits}) {
      const Modulus modulus = LargestPrimeBelow(ceiling);
      const uint64_t most = modulus.value() - 1;
      ExpectConstantProduct(AlwaysPacking(kernel()), modulus, {2, 1024, 2}, most, most);
    }
  }
}

// Strassen's sums of up to eight blocks then reach 0, p and 8p before they are folded.
TEST_P(EveryKernel, MultipliesExtremeEntriesThroughEveryStrassenStep) {
  constexpr size_t kSize = 40;
  for (const Modulus& modulus : LargestModuli()) {
    for (const uint64_t zeros_in_eight : {0, 4}) {
      ResidueMatrix a(kSize, kSize);
      ResidueMatrix b(kSize, kSize);
      for (ResidueMatrix* factor : {&a, &b}) {
        for (uint64_t& word : factor->words()) {
          word = random_() % 8 < zeros_in_eight ? 0 : modulus.value() - 1;
        }
      }
      ResidueMatrix c(kSize, kSize);
      Multiply(WithSmallBlocks(kernel(), 1), modulus, a.view(), b.view(), c.view());
      EXPECT_TRUE(c == NtlProduct(modulus, a.view(), b.view())) << "modulo " << modulus.value();
    }
  }
}

TEST(Multiply, RunsOnSeveralThreads) {
  std::mt19937_64 random(1);
  for (const Kernel* kernel : SupportedKernels()) {
    ExpectNtlProduct(WithSmallBlocks(*kernel, 64), Modulus::Largest(), {333, 257, 301},
                     {.threads = 3}, random);
  }
}

TEST_P(EveryKernel, DoesNoWorkOnceCancelled) {
  const std::atomic<bool> cancelled = true;
  const ResidueMatrix ones = Filled(40, 40, 1);
  ResidueMatrix c(40, 40);
  Multiply(WithSmallBlocks(kernel(), 8), largest_, ones.view(), ones.view(), c.view(),
           {.accumulate = true, .cancelled = &cancelled});
  EXPECT_TRUE(c == ResidueMatrix(40, 40));
}

TEST(Multiply, StopsSoonAfterBeingCancelled) {
  static std::atomic<bool> cancelled;
  static size_t calls;
  cancelled = false;
  calls = 0;
  Kernel kernel = WithSmallBlocks(kPortableKernel, 8);
  kernel.arithmetics[0].slivers.multiply_slivers =
      [](const Modulus&, const uint64_t*, const uint64_t*, size_t, size_t, size_t,
         const TargetSum&) { cancelled = ++calls >= 5; };
  const ResidueMatrix a(100, 100);
  ResidueMatrix c(100, 100);
  Multiply(kernel, *Modulus::Create(7), a.view(), a.view(), c.view(), {.cancelled = &cancelled});
  EXPECT_EQ(calls, 6);  // The end of the third block, at two slivers each.
}

TEST(Multiply, TakesRealStrassenStepsOnThreadsThatSplitTheColumns) {
  std::mt19937_64 random(2);
  ExpectNtlProduct(ActiveKernel(), *Modulus::Create(kLargestPrime), {401, 403, 807},
                   {.accumulate = true, .threads = 2}, random);
}

TEST(Multiply, StopsAtShapesThatDoNotMatch) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const Modulus modulus = Modulus::Largest();
  const ResidueMatrix a(2, 3);
  ResidueMatrix c(2, 3);
  EXPECT_DEATH(Multiply(modulus, a.view(), a.view(), c.view()), "internal error");
  EXPECT_DEATH(Combine(modulus, a.view(), {}, {}, 1), "internal error");
}

}  // namespace
}  // namespace sdmm
