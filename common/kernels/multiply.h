#pragma once

// Exact matrix products modulo a prime. Every input entry is in [0, p), and so is every output.
// Outputs never overlap inputs. All functions are thread-safe.

#include <atomic>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"

namespace sdmm {

// The instruction set in use, such as "avx2": the best that the CPU has, unless the variable
// SDMM_KERNEL names a lesser one.
const char* KernelName();

// False with the portable kernel. Vector code elsewhere asks this, so that one setting governs all.
bool KernelUsesVectors();

// A kernel is tried against the portable one before its first use, and passed over if they differ.
// This then says so, for programs to show when they start. Otherwise it is empty.
const std::string& KernelWarning();

// INVALID_ARGUMENT if SDMM_KERNEL names no kernel that this CPU can run. Such a value is otherwise
// ignored, so programs check it when they start.
absl::Status CheckKernelSetting();

// On x86 CPUs without IFMA, Multiply is faster modulo primes below this, which is 0.83 * 2^50.
inline constexpr uint64_t kFastPrimeCeiling = uint64_t{53} << 44;

struct MultiplyOptions {
  bool accumulate = false;  // c += ab instead of c = ab.
  int threads = 1;
  const std::atomic<bool>* cancelled =
      nullptr;                // Once true, returns soon and leaves c unspecified.
  bool vectors_only = false;  // Does without matrices of bytes, and so without their scratch.
};

// a has the rows of c, b has its columns, and a has as many columns as b has rows.
// If c has only a few rows or columns, the large factor is read once, and one thread allocates
// nothing.
void Multiply(const Modulus& modulus, ConstResidueView a, ConstResidueView b, ResidueView c,
              const MultiplyOptions& options = {});

// An upper bound on the bytes that Multiply allocates, for this shape or a smaller one, in a
// process whose KernelName() is `kernel_name`. This process need not be able to run that kernel. An
// unknown or empty name gives the largest bound of any kernel.
uint64_t MultiplyScratchBytes(std::string_view kernel_name, size_t rows, size_t inner, size_t cols,
                              int threads);

// The kernel whose loops and scratch the named one uses with `vectors_only`. That is the named one
// itself, unless it multiplies matrices of bytes.
std::string_view VectorKernelName(std::string_view kernel_name);

// The thin product of encoding and decoding:
// outputs[i][x] = sum over j of weights(i, j) * inputs[j][x], for x < length.
// `weights` has a row for each output and a column for each input.
void Combine(const Modulus& modulus, ConstResidueView weights,
             std::span<const uint64_t* const> inputs, std::span<uint64_t* const> outputs,
             size_t length);

// y += ax, where x has a.cols entries and y has a.rows.
void MultiplyVectorAdd(const Modulus& modulus, ConstResidueView a, const uint64_t* x, uint64_t* y);

}  // namespace sdmm
