#include "common/kernels/thin_product.h"

#include <atomic>

#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

void ExpectThinProduct(const Kernel& kernel, const Modulus& modulus, Dimensions shape,
                       const MultiplyOptions& options, std::mt19937_64& random) {
  ASSERT_TRUE(IsThin(kernel.ArithmeticFor(modulus).blocking, shape));
  ExpectNtlProduct(kernel, modulus, shape, options, random);
}

TEST_P(EveryKernel, MultipliesByFewColumnsAndFewRows) {
  for (const Modulus& modulus : Moduli()) {
    for (const size_t thin : {1, 2, 3, 4, 7}) {
      const size_t inner = 172 + random_() % 40;
      const size_t side = 33 + random_() % 8;
      const MultiplyOptions options = {.accumulate = random_() % 2 == 0};
      ExpectThinProduct(kernel(), modulus, {side, inner, thin}, options, random_);
      ExpectThinProduct(kernel(), modulus, {thin, inner, side}, options, random_);
    }
  }
}

TEST_P(EveryKernel, MultipliesThinShapesBeyondEachPieceAndStretch) {
  for (const Modulus& modulus : LargestModuli()) {
    const Blocking& sizes = kernel().ArithmeticFor(modulus).blocking;
    const size_t most_rows = sizes.most_thin_rows;
    for (const Dimensions shape : {Dimensions{1027, 5, 1},
                                   {5, 8201, 1},
                                   {1, 8201, 1},
                                   {3, 4099, 3},
                                   {most_rows + 1, 871, sizes.most_thin_cols},
                                   {most_rows, 199, most_rows},
                                   {1, 3, 4101},
                                   {2, 2051, 9},
                                   {most_rows, 9, 401}}) {
      ExpectThinProduct(kernel(), modulus, shape, {}, random_);
    }
  }
}

// The thin factor is shifted, so an entry of zero can make its sums grow as fast as p - 1 does.
TEST_P(EveryKernel, MultipliesThinShapesOfExtremeEntries) {
  for (const Modulus& modulus : LargestModuli()) {
    const uint64_t p = modulus.value();
    for (const uint64_t large : {uint64_t{0}, p - 1}) {
      for (const uint64_t thin : {uint64_t{0}, p / 2, p / 2 + 1, p - 1}) {
        ExpectConstantProduct(kernel(), modulus, {5, 4096, 1}, large, thin);
        ExpectConstantProduct(kernel(), modulus, {3, 2047, 2}, large, thin);
        ExpectConstantProduct(kernel(), modulus, {1, 1024, 9}, thin, large);
      }
    }
  }
}

TEST(ThinProduct, AddsAMatrixTimesAVector) {
  std::mt19937_64 random(1);
  const Modulus modulus = Modulus::Largest();
  for (const size_t rows : {0, 1, 9}) {
    for (const size_t cols : {0, 1, 203, 9001}) {
      const ResidueMatrix a = RandomResidues(modulus, rows, cols, random);
      const ResidueMatrix x = RandomResidues(modulus, cols, 1, random);
      ResidueMatrix y = RandomResidues(modulus, rows, 1, random);
      ResidueMatrix expected = NtlProduct(modulus, a.view(), x.view());
      for (size_t i = 0; i < rows; ++i) expected(i, 0) = modulus.Add(expected(i, 0), y(i, 0));
      MultiplyVectorAdd(modulus, a.view(), x.words().data(), y.words().data());
      EXPECT_TRUE(y == expected) << rows << "x" << cols;
    }
  }
}

TEST(ThinProduct, SharesItsPiecesAmongThreads) {
  std::mt19937_64 random(1);
  const Modulus modulus = Modulus::Largest();
  ThreadTeam team(3);
  for (const auto [rows, inner, cols] : {Dimensions{101, 70, 2}, {2, 70, 301}, {1, 70, 1}}) {
    const ResidueMatrix a = RandomResidues(modulus, rows, inner, random);
    const ResidueMatrix b = RandomResidues(modulus, inner, cols, random);
    ResidueMatrix c = Filled(rows, cols, 1);
    MultiplyThin(ActiveKernel().ArithmeticFor(modulus).thin,
                 {modulus, a.view(), b.view(), c.view(), {}}, team);
    EXPECT_TRUE(c == NtlProduct(modulus, a.view(), b.view())) << rows << "x" << cols;
  }
}

TEST(ThinProduct, StopsAfterThePieceInWhichItIsCancelled) {
  static std::atomic<bool> cancelled;
  static int calls;
  Kernel kernel = kPortableKernel;
  ThinLoops& loops = kernel.arithmetics[0].thin;
  loops.add_few_columns =
      loops.add_few_rows = [](const Modulus&, ConstResidueView, ConstResidueView, ResidueView) {
        cancelled = ++calls >= 2;
      };
  for (const auto [rows, inner, cols] : {Dimensions{5000, 2, 1}, {1, 5000, 2}}) {
    cancelled = false;
    calls = 0;
    ResidueMatrix c(rows, cols);
    Multiply(kernel, *Modulus::Create(7), ResidueMatrix(rows, inner).view(),
             ResidueMatrix(inner, cols).view(), c.view(), {.cancelled = &cancelled});
    EXPECT_EQ(calls, 2);
  }
}

}  // namespace
}  // namespace sdmm
