#pragma once

// What an instruction set supplies to the portable loops. Only this folder, its tests and its
// benchmark need this header. See docs/kernels.md.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/field/modulus.h"
#include "common/kernels/blocking.h"
#include "common/kernels/multiply.h"
#include "common/kernels/signed_sum.h"
#include "common/matrix/residue_matrix.h"

namespace sdmm {

// Every kernel can add this many products or residues before it must reduce.
inline constexpr size_t kMaxSumTerms = 1024;

struct WeightedRow {
  const uint64_t* row;
  uint64_t weight;
};

// How far a kernel got through a run of residues, always to a whole byte. The caller does the rest.
struct Unpacked {
  size_t count;
  bool in_range;
};

struct SliverLoops {
  // Pack a block into consecutive slivers, micro_rows or micro_cols wide.
  void (*pack_left)(const Modulus&, const FactorSum& a, size_t rows, size_t depth,
                    uint64_t* slivers);
  void (*pack_right)(const Modulus&, const FactorSum& b, size_t depth, size_t cols,
                     uint64_t* slivers);

  // Adds to `c` the product of consecutive left and right slivers.
  void (*multiply_slivers)(const Modulus&, const uint64_t* left, const uint64_t* right, size_t rows,
                           size_t depth, size_t cols, const TargetSum& c);
};

struct Kernel {
  const char* name;
  Blocking blocking;
  SliverLoops any_prime;
  SliverLoops fast_prime;  // For primes below kFastPrimeCeiling.

  // out = the sum of the plain and the weighted rows. `out` may be one of them.
  void (*weighted_sum)(const Modulus&, std::span<const uint64_t* const> plain,
                       std::span<const WeightedRow> weighted, uint64_t* out, size_t length);

  void (*multiply_vector_add)(const Modulus&, ConstResidueView a, const uint64_t* x, uint64_t* y);

  // Null if the instruction set has nothing faster than the portable loop.
  size_t (*pack_residues)(const Modulus&, std::span<const uint64_t> residues, char* packed);
  Unpacked (*unpack_residues)(const Modulus&, const char* packed, std::span<uint64_t> residues);
};

extern const Kernel kPortableKernel;
#ifdef __x86_64__
extern const Kernel kAvx2Kernel;
extern const Kernel kAvx512Kernel;
extern const Kernel kAvx512IfmaKernel;
#endif

// Those that this CPU can run, best first.
std::vector<const Kernel*> SupportedKernels();

// The kernel for a value of SDMM_KERNEL. Null and empty mean the best.
absl::StatusOr<const Kernel*> KernelForSetting(const char* setting);

const Kernel& ActiveKernel();

// The functions of multiply.h and packing.h, on a given kernel.
void Multiply(const Kernel& kernel, const Modulus& modulus, ConstResidueView a, ConstResidueView b,
              ResidueView c, const MultiplyOptions& options = {});
void Combine(const Kernel& kernel, const Modulus& modulus, ConstResidueView weights,
             std::span<const uint64_t* const> inputs, std::span<uint64_t* const> outputs,
             size_t length);
void PackResidues(const Kernel& kernel, const Modulus& modulus, std::span<const uint64_t> residues,
                  char* packed);
[[nodiscard]] bool UnpackResidues(const Kernel& kernel, const Modulus& modulus, const char* packed,
                                  std::span<uint64_t> residues);

}  // namespace sdmm
