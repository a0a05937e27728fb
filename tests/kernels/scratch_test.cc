// What Multiply tells the planner that it allocates.

#include <malloc.h>

#include "common/kernels/multiply.h"
#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

// Workers of version 0.1.0 refuse a share unless this much fits, so no plan may count less.
TEST(Scratch, CountsAsReleasedWorkersDo) {
  EXPECT_GE(MultiplyScratchBytes("portable", 4096, 4096, 4096, 1), 544 * 513 * 8 + 1024);
  EXPECT_GE(MultiplyScratchBytes("avx2", 4096, 4096, 4096, 1), 1152 * 513 * 8 + 1024);
  EXPECT_GE(MultiplyScratchBytes("avx512", 4096, 4096, 4096, 1), 1088 * 513 * 8 + 1024);
  EXPECT_GE(MultiplyScratchBytes("avx512-ifma", 4096, 4096, 4096, 1), 1216 * 257 * 8 + 1024);
  EXPECT_GE(MultiplyScratchBytes("avx2", 8192, 4096, 1, 4), 4 * (136 * 513 * 8 + 1024));
}

// Coordinators of version 0.1.0 plan for no more than this.
TEST(Scratch, OfAmxOnVectorsAloneIsThatOfTheReleasedIfmaKernel) {
  EXPECT_EQ(MultiplyScratchBytes(VectorKernelName("amx"), 4096, 4096, 4096, 1),
            1216 * 257 * 8 + 1024);
  for (const char* name : {"portable", "avx2", "avx512", "avx512-ifma", "avx9"}) {
    EXPECT_EQ(VectorKernelName(name), name);
  }
}

TEST(Scratch, CountsTheMostForAnUnknownKernel) {
  for (const auto [rows, inner, cols] : {Dimensions{1, 1, 1}, {999, 99, 9}, {4096, 4096, 4096}}) {
    uint64_t most = 0;
    for (const char* name : {"portable", "avx2", "avx512", "avx512-ifma", "amx"}) {
      most = std::max(most, MultiplyScratchBytes(name, rows, inner, cols, 2));
    }
    EXPECT_EQ(MultiplyScratchBytes("", rows, inner, cols, 2), most);
    EXPECT_EQ(MultiplyScratchBytes("avx9", rows, inner, cols, 2), most);
  }
}

TEST(Scratch, IsBoundedWhateverTheShape) {
  constexpr size_t kHuge = 1 << 20;
  EXPECT_LT(MultiplyScratchBytes("", 64, 64, 64, 16), 80 * kKiB);
  EXPECT_LT(MultiplyScratchBytes("avx2", kHuge, kHuge, kHuge, 1), 5 * kMiB);
  EXPECT_EQ(MultiplyScratchBytes("avx2", 4096, 4096, 4096, 4),
            4 * MultiplyScratchBytes("avx2", 4096, 4096, 4096, 1));
  EXPECT_LT(MultiplyScratchBytes("amx", kHuge, kHuge, kHuge, 32), 155 * kMiB);
}

TEST(Scratch, NeverShrinksAsTheShapeGrows) {
  std::mt19937_64 random(1);
  const auto size = [&] { return 1 + random() % (size_t{1} << random() % 15); };
  for (int trial = 0; trial < 3000; ++trial) {
    const Dimensions shape = {size(), size(), size()};
    const int threads = 1 + static_cast<int>(random() % 8);
    for (const char* name : {"avx2", "amx"}) {
      ASSERT_LE(MultiplyScratchBytes(name, shape.rows, shape.inner, shape.cols, threads),
                MultiplyScratchBytes(name, shape.rows + size() - 1, shape.inner + size() - 1,
                                     shape.cols + size() - 1, threads));
    }
  }
}

// Under AddressSanitizer this is always zero.
int64_t BytesInUse() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<int64_t>(heap.uordblks + heap.hblkhd);
}

// The kernel's first loop notes what is allocated, and cancels the rest.
TEST(Scratch, CoversWhatMultiplyAllocates) {
  static std::atomic<bool> cancelled;
  static int64_t in_use;
  const auto note = []<typename... Arguments>(void (*&loop)(Arguments...)) {
    loop = [](Arguments...) {
      in_use = BytesInUse();
      cancelled = true;
    };
  };
  std::vector<Kernel> kernels;
  for (const Kernel* kernel : KernelsUnderTest()) kernels.push_back(*kernel);
  ByteLoops bytes = *ByteKernelsUnderTest().back()->bytes;
  note(bytes.pack_left);
  kernels.push_back(WithBytes(kernels.back(), "amx", &bytes));
  ResidueMatrix untouched;
  untouched.Reshape(4200, 4200);
  for (Kernel& kernel : kernels) {
    for (Arithmetic& arithmetic : kernel.arithmetics) note(arithmetic.slivers.pack_right);
    if (kernel.bytes != nullptr) kernel.bytes = &bytes;
    const std::string_view name =
        kernel.name + (std::string_view(kernel.name).starts_with("emulated-") ? 9 : 0);
    for (const Modulus& modulus : {LargestPrimeBelow(1 << 20), Modulus::Largest()}) {
      for (const auto [rows, inner, cols] :
           {Dimensions{50, 51, 53}, {301, 2049, 513}, {2048, 4096, 256}, {4200, 4200, 4200}}) {
        for (const bool vectors_only : {false, true}) {
          cancelled = false;
          const int64_t before = BytesInUse();
          Multiply(kernel, modulus, untouched.view().Block(0, 0, rows, inner),
                   untouched.view().Block(0, 0, inner, cols),
                   untouched.view().Block(0, 0, rows, cols),
                   {.accumulate = true, .cancelled = &cancelled, .vectors_only = vectors_only});
          ASSERT_TRUE(cancelled);
          constexpr int64_t kRoundingToPages = 8192;
          const std::string_view counted = vectors_only ? VectorKernelName(name) : name;
          EXPECT_LE(in_use - before - kRoundingToPages,
                    static_cast<int64_t>(MultiplyScratchBytes(counted, rows, inner, cols, 1)))
              << kernel.name << " as " << counted << ", " << rows << "x" << inner << "x" << cols;
        }
      }
    }
  }
}

}  // namespace
}  // namespace sdmm
