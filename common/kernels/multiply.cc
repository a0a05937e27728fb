#include "common/kernels/multiply.h"

#include <algorithm>

#include "common/base/check.h"
#include "common/kernels/byte_product.h"
#include "common/kernels/kernel.h"
#include "common/kernels/strassen_product.h"
#include "common/kernels/thin_product.h"
#include "common/kernels/thread_team.h"

namespace sdmm {
namespace {

struct KernelSizes {
  std::string_view name;
  Blocking blocking;
  const ByteBlocking* bytes = nullptr;
  std::string_view vector_kernel = name;
};

constexpr KernelSizes kEveryKernel[] = {{"portable", kPortableBlocking},
                                        {"avx2", kAvx2Blocking},
                                        {"avx512", kAvx512Blocking},
                                        {"avx512-ifma", kIfmaBlocking},
                                        {"amx", kIfmaBlocking, &kAmxBlocking, "avx512-ifma"}};

constexpr size_t kBookkeepingBytes = 1024;  // For each thread.

// Starting a thread costs as much as about a million multiply-adds.
constexpr double kLeastWorkPerThread = 1 << 23;

size_t UsefulThreads(Dimensions shape, int threads) {
  const double work = static_cast<double>(shape.rows) * static_cast<double>(shape.inner) *
                      static_cast<double>(shape.cols);
  return static_cast<size_t>(std::max(1.0, std::min<double>(threads, work / kLeastWorkPerThread)));
}

// Thin products allocate nothing, but older workers pack them, and count that against their limit.
uint64_t ScratchBytes(const KernelSizes& kernel, Dimensions shape, int threads) {
  const size_t team = UsefulThreads(shape, threads);
  const uint64_t packed = std::max(StrassenScratchBytes(kernel.blocking, shape),
                                   StrassenScratchBytes(ForNarrowPrimes(kernel.blocking), shape));
  const bool in_bytes = kernel.bytes != nullptr && BytesPay(*kernel.bytes, shape);
  return team * kBookkeepingBytes +
         std::max(team * packed, in_bytes ? ByteScratchBytes(*kernel.bytes, shape) : 0);
}

}  // namespace

void Multiply(const Kernel& kernel, const Modulus& modulus, ConstResidueView a, ConstResidueView b,
              ResidueView c, const MultiplyOptions& options) {
  SDMM_CHECK(a.cols == b.rows && c.rows == a.rows && c.cols == b.cols);
  if (c.rows == 0 || c.cols == 0) return;
  if (a.cols == 0) {
    if (!options.accumulate) FillZero(c);
    return;
  }
  const Multiplication product = {modulus, a, b, c, options};
  const Arithmetic& arithmetic = kernel.ArithmeticFor(modulus);
  ThreadTeam team(UsefulThreads(product.shape(), options.threads));
  if (IsThin(arithmetic.blocking, product.shape())) {
    MultiplyThin(arithmetic.thin, product, team);
  } else if (kernel.bytes != nullptr && !options.vectors_only &&
             BytesPay(kernel.bytes->blocking, product.shape())) {
    MultiplyInBytes(*kernel.bytes, product, team);
  } else {
    MultiplyByStrassen(arithmetic, product, team);
  }
}

void Multiply(const Modulus& modulus, ConstResidueView a, ConstResidueView b, ResidueView c,
              const MultiplyOptions& options) {
  Multiply(ActiveKernel(), modulus, a, b, c, options);
}

void MultiplyVectorAdd(const Modulus& modulus, ConstResidueView a, const uint64_t* x, uint64_t* y) {
  Multiply(modulus, a, {x, a.cols, 1, 1}, {y, a.rows, 1, 1}, {.accumulate = true});
}

uint64_t MultiplyScratchBytes(std::string_view kernel_name, size_t rows, size_t inner, size_t cols,
                              int threads) {
  uint64_t largest = 0;
  for (const KernelSizes& kernel : kEveryKernel) {
    const uint64_t bytes = ScratchBytes(kernel, {rows, inner, cols}, threads);
    if (kernel.name == kernel_name) return bytes;
    largest = std::max(largest, bytes);
  }
  return largest;
}

std::string_view VectorKernelName(std::string_view kernel_name) {
  for (const KernelSizes& kernel : kEveryKernel) {
    if (kernel.name == kernel_name) return kernel.vector_kernel;
  }
  return kernel_name;
}

}  // namespace sdmm
