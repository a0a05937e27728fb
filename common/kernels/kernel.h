#pragma once

// What an instruction set supplies to the portable loops. Only this folder, its tests and its
// benchmark need this header. See docs/kernels.md.

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/field/modulus.h"
#include "common/kernels/blocking.h"
#include "common/kernels/byte_basis.h"
#include "common/kernels/multiply.h"
#include "common/kernels/signed_sum.h"
#include "common/matrix/residue_matrix.h"

namespace sdmm {

// Every kernel can add this many products or residues before it must reduce.
inline constexpr size_t kMaxSumTerms = 1024;
// Sums modulo narrow primes must also carry from their low word. A carry leaves this much room
// there, which is enough for this many products of residues.
inline constexpr uint64_t kRoomAfterCarry = -(uint64_t{1} << 32);
inline constexpr size_t kTermsPerCarry = 8;

inline constexpr uint64_t kAnyPrimeCeiling = uint64_t{1} << kMaxModulusBits;

// One call of Multiply.
struct Multiplication {
  const Modulus& modulus;
  ConstResidueView a;
  ConstResidueView b;
  ResidueView c;
  const MultiplyOptions& options;

  Dimensions shape() const { return {a.rows, a.cols, b.cols}; }
  bool cancelled() const {
    return options.cancelled != nullptr && options.cancelled->load(std::memory_order_relaxed);
  }
};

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

struct ThinLoops {
  // c += ab, with no dimension zero.
  using AddProduct = void (*)(const Modulus&, ConstResidueView a, ConstResidueView b,
                              ResidueView c);

  AddProduct add_few_columns;  // b has at most kMaxThin columns.
  AddProduct add_few_rows;     // a has at most kMaxThin rows, and kMaxSumTerms columns.
};

// The loops for one way of summing products, which is exact for primes below its ceiling.
struct Arithmetic {
  uint64_t prime_ceiling;
  Blocking blocking;
  SliverLoops slivers;
  ThinLoops thin;

  // out = the sum of the plain and the weighted rows. `out` may be one of them.
  void (*weighted_sum)(const Modulus&, std::span<const uint64_t* const> plain,
                       std::span<const WeightedRow> weighted, uint64_t* out, size_t length);
};

// The same place in the bytes of each modulus of a ByteBasis. It is aligned to a cache line.
struct BytePlanes {
  int8_t* data = nullptr;
  size_t stride = 0;

  int8_t* plane(size_t modulus) const { return data + modulus * stride; }
  BytePlanes From(size_t offset) const { return {data + offset, stride}; }
};

// The loops of byte_product.cc. Blocks are padded with zeros to whole strips and steps, and a plane
// holds its strips one after another.
struct ByteLoops {
  ByteBlocking blocking;

  // One strip of the left factor.
  void (*pack_left)(const ByteBasis&, ConstResidueView a, BytePlanes strip);
  // One step of every strip of a right block that is `depth` deep.
  void (*pack_right)(const ByteBasis&, ConstResidueView b, size_t depth, BytePlanes step);
  // The product modulo one modulus. It may prefetch up to two strips beyond the end of `left`.
  void (*multiply)(const ByteModulus&, const int8_t* left, const int8_t* right, Dimensions padded,
                   int8_t* sums);
  // Sets one strip of rows of the product from its sums, or adds to it.
  void (*join)(const ByteBasis&, BytePlanes strip, ResidueView c, bool accumulate);
};

struct Kernel {
  // The fastest arithmetic that is exact for this modulus.
  const Arithmetic& ArithmeticFor(const Modulus& modulus) const {
    const Arithmetic* arithmetic = arithmetics.data();
    while (modulus.value() >= arithmetic->prime_ceiling) ++arithmetic;
    return *arithmetic;
  }

  const char* name;
  std::array<Arithmetic, 3> arithmetics;  // By rising ceiling. The last takes any prime.

  // Null if the instruction set has nothing faster than the portable loop.
  size_t (*pack_residues)(const Modulus&, std::span<const uint64_t> residues, char* packed);
  Unpacked (*unpack_residues)(const Modulus&, const char* packed, std::span<uint64_t> residues);

  const ByteLoops* bytes = nullptr;  // For large products, if the CPU multiplies byte matrices.
};

constexpr Kernel WithBytes(Kernel vectors, const char* name, const ByteLoops* bytes) {
  vectors.name = name;
  vectors.bytes = bytes;
  return vectors;
}

extern const Kernel kPortableKernel;
#ifdef __x86_64__
extern const Kernel kAvx2Kernel;
extern const Kernel kAvx512Kernel;
extern const Kernel kAvx512IfmaKernel;
extern const ByteLoops kAmxLoops;
#endif

// Those that this CPU and system can run, best first.
std::vector<const Kernel*> SupportedKernels();

// The kernel for a value of SDMM_KERNEL. Null and empty mean the best.
absl::StatusOr<const Kernel*> KernelForSetting(const char* setting);

// The first kernel that passes its self-check, from the one that SDMM_KERNEL names downwards.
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
