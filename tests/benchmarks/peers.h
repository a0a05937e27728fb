#pragma once

// The libraries that the kernels are measured against, each on one thread. Each function converts
// the factors and returns a call that only multiplies them.

#include <functional>

#include "absl/status/status.h"
#include "benchmark/benchmark.h"
#include "common/field/modulus.h"
#include "common/matrix/residue_matrix.h"

namespace sdmm {

using PreparedProduct = std::function<void()>;

PreparedProduct PrepareNtl(const Modulus& modulus, ConstResidueView a, ConstResidueView b);
PreparedProduct PrepareFlint(const Modulus& modulus, ConstResidueView a, ConstResidueView b);
PreparedProduct PrepareDgemm(const Modulus& modulus, ConstResidueView a, ConstResidueView b);

// Loads the OpenBLAS that scripts/benchmark installs, on one thread. Fails if it would not use this
// CPU's widest vectors, since every ratio to it would then flatter us. Call it before the others.
absl::Status LoadOpenBlas();

// Adds the peers' versions, and the kernel that OpenBLAS chose, to the benchmark's context.
void DescribePeers();

}  // namespace sdmm
