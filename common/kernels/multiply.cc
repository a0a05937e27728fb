#include "common/kernels/multiply.h"

#include <algorithm>
#include <system_error>
#include <thread>
#include <vector>

#include "common/base/check.h"
#include "common/kernels/blocked_product.h"
#include "common/kernels/kernel.h"
#include "common/kernels/leaf_queue.h"

namespace sdmm {
namespace {

struct KernelSizes {
  std::string_view name;
  Blocking blocking;
};

constexpr KernelSizes kEveryKernel[] = {{"portable", kPortableBlocking},
                                        {"avx2", kAvx2Blocking},
                                        {"avx512", kAvx512Blocking},
                                        {"avx512-ifma", kIfmaBlocking}};

// Starting a thread costs as much as about a million multiply-adds.
constexpr double kLeastWorkPerThread = 1 << 23;

size_t UsefulThreads(Dimensions shape, int threads) {
  const double work = static_cast<double>(shape.rows) * static_cast<double>(shape.inner) *
                      static_cast<double>(shape.cols);
  return static_cast<size_t>(std::max(1.0, std::min<double>(threads, work / kLeastWorkPerThread)));
}

// Cuts c across its longer side until there is at most one part for each thread.
void SplitAmongThreads(const Kernel& kernel, ConstResidueView a, ConstResidueView b, ResidueView c,
                       size_t threads, std::vector<StrassenLeaves>& parts) {
  const bool by_rows = c.rows >= c.cols;
  const size_t side = by_rows ? c.rows : c.cols;
  const size_t step = by_rows ? kernel.blocking.micro_rows : kernel.blocking.micro_cols;
  const size_t cut = side * (threads / 2) / threads / step * step;
  if (cut == 0) {
    parts.emplace_back(kernel.blocking, a, b, c);
    return;
  }
  const auto split = [&](size_t start, size_t size, size_t share) {
    SplitAmongThreads(kernel, by_rows ? a.Block(start, 0, size, a.cols) : a,
                      by_rows ? b : b.Block(0, start, b.rows, size),
                      by_rows ? c.Block(start, 0, size, c.cols) : c.Block(0, start, c.rows, size),
                      share, parts);
  };
  split(0, cut, threads / 2);
  split(cut, side - cut, threads - threads / 2);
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
  // Everything is allocated here, so that running out of memory is the caller's to catch.
  const Dimensions shape = {a.rows, a.cols, b.cols};
  std::vector<StrassenLeaves> parts;
  SplitAmongThreads(kernel, a, b, c, UsefulThreads(shape, options.threads), parts);
  std::vector<BlockedProduct> buffers;
  buffers.reserve(parts.size());
  while (buffers.size() < parts.size())
    buffers.emplace_back(kernel, modulus, shape, options.cancelled);
  LeafQueue queue(parts, options.accumulate);
  std::vector<std::jthread> helpers;
  helpers.reserve(parts.size() - 1);
  for (size_t i = 1; i < parts.size(); ++i) {
    try {
      helpers.emplace_back([&, i] { queue.Work(i, buffers[i]); });
    } catch (const std::system_error&) {
      break;  // The system has no thread to spare, so the others do its part.
    }
  }
  queue.Work(0, buffers[0]);
}

void Multiply(const Modulus& modulus, ConstResidueView a, ConstResidueView b, ResidueView c,
              const MultiplyOptions& options) {
  Multiply(ActiveKernel(), modulus, a, b, c, options);
}

uint64_t MultiplyScratchBytes(std::string_view kernel_name, size_t rows, size_t inner, size_t cols,
                              int threads) {
  constexpr size_t kBookkeepingBytes = 1024;
  const Dimensions shape = {rows, inner, cols};
  size_t largest = 0;
  for (const auto& [name, blocking] : kEveryKernel) {
    const size_t bytes = BlockedProduct::ScratchWords(blocking, shape) * sizeof(uint64_t);
    if (name == kernel_name) {
      largest = bytes;
      break;
    }
    largest = std::max(largest, bytes);
  }
  return UsefulThreads(shape, threads) * (largest + kBookkeepingBytes);
}

uint64_t MultiplyScratchBytes(size_t rows, size_t inner, size_t cols, int threads) {
  return MultiplyScratchBytes(KernelName(), rows, inner, cols, threads);
}

}  // namespace sdmm
