#include "common/kernels/byte_product.h"

#include <atomic>

#include "common/kernels/byte_basis.h"
#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

class EveryByteKernel : public testing::TestWithParam<const Kernel*> {
 protected:
  // It takes every shape, however small.
  EveryByteKernel() { loops_.blocking.least_side = 1; }

  void UseSmallBlocks() {
    loops_.blocking.block_rows = 2 * kStripWidth;
    loops_.blocking.block_depth = 2 * kStripStep;
    loops_.blocking.block_cols = 2 * kStripWidth;
  }

  ByteLoops loops_ = *GetParam()->bytes;
  const Kernel kernel_ = WithBytes(AlwaysPacking(*GetParam()), GetParam()->name, &loops_);
  std::mt19937_64 random_{1};
};

INSTANTIATE_TEST_SUITE_P(Kernels, EveryByteKernel, testing::ValuesIn(ByteKernelsUnderTest()),
                         NameOfKernel);

TEST_P(EveryByteKernel, MultipliesOddShapesModuloPrimesOfEveryWidth) {
  for (int bits = 1; bits <= kMaxModulusBits; ++bits) {
    const Dimensions shape = {1 + random_() % 40, 1 + random_() % 80, 1 + random_() % 40};
    ExpectNtlProduct(kernel_, LargestPrimeBelow((uint64_t{1} << bits) + 1), shape,
                     {.accumulate = bits % 2 == 0}, random_);
  }
}

TEST_P(EveryByteKernel, MultipliesBeyondEachBlock) {
  UseSmallBlocks();
  ExpectNtlProduct(kernel_, Modulus::Largest(), {97, 131, 71}, {}, random_);
  ExpectNtlProduct(kernel_, LargestPrimeBelow(1 << 10), {129, 257, 129}, {.accumulate = true},
                   random_);
}

TEST_P(EveryByteKernel, MultipliesBeyondEachRealBlock) {
  const ByteBlocking sizes = loops_.blocking;
  const size_t deep = sizes.right_bytes / sizes.block_cols + 1;
  for (const Dimensions shape : {Dimensions{sizes.block_rows + 1, 2, 3},
                                 {2, sizes.block_depth + 1, 3},
                                 {2, 3, sizes.block_cols + 1},
                                 {1, deep, sizes.block_cols}}) {
    ExpectNtlProduct(kernel_, *Modulus::Create(3), shape, {}, random_);
  }
}

// Rows that are whole cache lines are written by another instruction.
TEST_P(EveryByteKernel, SharesAnAlignedProductAmongThreads) {
  UseSmallBlocks();
  const Modulus modulus = LargestPrimeBelow(1 << 20);
  const ResidueMatrix a = RandomResidues(modulus, 70, 130, random_);
  const ResidueMatrix b = RandomResidues(modulus, 130, 72, random_);
  for (const size_t threads : {1, 5}) {
    ResidueMatrix c = Filled(70, 72, 1);
    ThreadTeam team(threads);
    MultiplyInBytes(loops_, {modulus, a.view(), b.view(), c.view(), {}}, team);
    EXPECT_TRUE(c == NtlProduct(modulus, a.view(), b.view())) << threads;
  }
}

TEST_P(EveryByteKernel, MultipliesExtremeEntriesAtDepthsEitherSideOfAnotherModulus) {
  int crossings = 0;
  for (const int bits : {2, 8, 20, 28, 50}) {
    const Modulus modulus = LargestPrimeBelow(uint64_t{1} << bits);
    for (size_t depth = kStripStep; depth < kMaxByteDepth; depth += kStripStep) {
      if (ByteBasis::ModuliNeeded(modulus, depth) ==
          ByteBasis::ModuliNeeded(modulus, depth + kStripStep)) {
        continue;
      }
      ++crossings;
      ExpectExtremeProducts(kernel_, modulus, depth);
      ExpectExtremeProducts(kernel_, modulus, depth + 1);
    }
  }
  EXPECT_GE(crossings, 4);
}

// With the largest prime that a number of moduli can serve, the sums come nearest to M/2.
TEST_P(EveryByteKernel, MultipliesExtremeEntriesModuloPrimesEitherSideOfAnotherModulus) {
  for (size_t count = 1; count <= 13; ++count) {
    uint64_t fits = 3;
    uint64_t too_large = Modulus::Largest().value();
    while (too_large - fits > 1) {
      const uint64_t middle = (fits + too_large) / 2;
      (ByteBasis::ModuliNeeded(LargestPrimeBelow(middle), kStripStep) <= count ? fits : too_large) =
          middle;
    }
    ExpectExtremeProducts(kernel_, LargestPrimeBelow(fits), kStripStep);
    ExpectExtremeProducts(kernel_, LargestPrimeBelow(too_large), kStripStep);
  }
}

// The byte -128 makes the largest sums, and 127 times it the smallest.
TEST_P(EveryByteKernel, ReducesTheLargestSumsOfBytes) {
  const ByteBasis basis(Modulus::Largest(), kMaxByteDepth);
  const std::vector<int8_t> left(3 * kStripWidth * kMaxByteDepth, -128);
  for (const int factor : {-128, 127}) {
    const std::vector<int8_t> right(kStripWidth * kMaxByteDepth, static_cast<int8_t>(factor));
    for (const size_t i : {0, 1, 13, 14}) {
      std::vector<int8_t> sums(kStripWidth * kStripWidth);
      loops_.multiply(basis.moduli[i], left.data(), right.data(),
                      {kStripWidth, kMaxByteDepth, kStripWidth}, sums.data());
      const int64_t exact = int64_t{-128} * factor * int64_t{kMaxByteDepth};
      EXPECT_EQ((exact - sums.front()) % basis.moduli[i].value, 0);
      EXPECT_EQ(std::ranges::count(sums, sums.front()), std::ssize(sums));
    }
  }
}

TEST_P(EveryByteKernel, StopsAfterTheTaskInWhichItIsCancelled) {
  static std::atomic<bool> cancelled;
  static int calls;
  cancelled = false;
  calls = 0;
  UseSmallBlocks();
  loops_.multiply = [](const ByteModulus&, const int8_t*, const int8_t*, Dimensions, int8_t*) {
    cancelled = ++calls >= 3;
  };
  const ResidueMatrix a(100, 100);
  ResidueMatrix c(100, 100);
  Multiply(kernel_, Modulus::Largest(), a.view(), a.view(), c.view(), {.cancelled = &cancelled});
  EXPECT_EQ(calls, 3);
}

TEST_P(EveryByteKernel, MultipliesOnVectorsAloneIfAsked) {
  loops_.pack_left = [](const ByteBasis&, ConstResidueView, BytePlanes) { ADD_FAILURE(); };
  ExpectNtlProduct(kernel_, Modulus::Largest(), {33, 67, 43}, {.vectors_only = true}, random_);
}

TEST(ByteBasis, TakesFewerModuliForANarrowPrime) {
  EXPECT_EQ(ByteBasis::ModuliNeeded(Modulus::Largest(), 4096), 15);
  EXPECT_EQ(ByteBasis::ModuliNeeded(Modulus::Largest(), 2048), 14);
  EXPECT_EQ(ByteBasis::ModuliNeeded(LargestPrimeBelow(1 << 28), 2048), 9);
  EXPECT_EQ(ByteBasis::ModuliNeeded(LargestPrimeBelow(1 << 20), 2048), 7);
  EXPECT_EQ(ByteBasis::ModuliNeeded(*Modulus::Create(2), 64), 1);
}

TEST(ByteProduct, LeavesSmallAndThinShapesToTheVectors) {
  for (const Dimensions shape : {Dimensions{128, 128, 128},
                                 {8192, 8192, 32},
                                 {32, 8192, 8192},
                                 {8192, 64, 8192},
                                 {0, 0, 0}}) {
    EXPECT_FALSE(BytesPay(kAmxBlocking, shape)) << shape.rows << "x" << shape.inner;
  }
  EXPECT_TRUE(BytesPay(kAmxBlocking, {256, 256, 256}));
  EXPECT_TRUE(BytesPay(kAmxBlocking, {8192, 4096, 64}));
}

}  // namespace
}  // namespace sdmm
