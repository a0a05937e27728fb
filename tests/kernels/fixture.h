#pragma once

#include <algorithm>
#include <array>
#include <random>
#include <string>
#include <vector>

#include "common/kernels/job_primes.h"
#include "gtest/gtest.h"
#include "tests/kernels/kernels_under_test.h"
#include "tests/support/oracle.h"

namespace sdmm {

inline std::string NameOfKernel(const testing::TestParamInfo<const Kernel*>& test) {
  std::string name = test.param->name;
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

// The same code with other sizes.
template <typename Change>
Kernel WithBlocking(Kernel kernel, const Change& change) {
  for (Arithmetic& arithmetic : kernel.arithmetics) change(arithmetic.blocking);
  return kernel;
}

// A kernel that takes no product for a thin one.
inline Kernel AlwaysPacking(const Kernel& kernel) {
  return WithBlocking(kernel,
                      [](Blocking& sizes) { sizes.most_thin_rows = sizes.most_thin_cols = 0; });
}

inline ResidueMatrix Filled(size_t rows, size_t cols, uint64_t value) {
  ResidueMatrix matrix(rows, cols);
  std::fill(matrix.words().begin(), matrix.words().end(), value);
  return matrix;
}

// Multiplies windows of larger matrices, and checks that nothing around the output changes.
inline void ExpectNtlProduct(const Kernel& kernel, const Modulus& modulus, Dimensions shape,
                             const MultiplyOptions& options, std::mt19937_64& random) {
  const auto [rows, inner, cols] = shape;
  const ResidueMatrix a = RandomResidues(modulus, rows + 1, inner + 3, random);
  const ResidueMatrix b = RandomResidues(modulus, inner + 1, cols + 1, random);
  const ConstResidueView left = a.view().Block(1, 3, rows, inner);
  const ConstResidueView right = b.view().Block(1, 1, inner, cols);
  std::mt19937_64 same = random;
  ResidueMatrix c = RandomResidues(modulus, rows + 2, cols + 3, random);
  ResidueMatrix expected = RandomResidues(modulus, rows + 2, cols + 3, same);
  const ResidueMatrix product = NtlProduct(modulus, left, right);
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = 0; j < cols; ++j) {
      uint64_t& entry = expected(i + 1, j + 1);
      entry = (product(i, j) + (options.accumulate ? entry : 0)) % modulus.value();
    }
  }
  Multiply(kernel, modulus, left, right, c.view().Block(1, 1, rows, cols), options);
  EXPECT_TRUE(c == expected) << rows << "x" << inner << "x" << cols << " modulo " << modulus.value()
                             << (options.accumulate ? ", accumulating" : "");
}

// Multiplies matrices in which all entries are equal, so that every sum grows as fast as it can.
inline void ExpectConstantProduct(const Kernel& kernel, const Modulus& modulus, Dimensions shape,
                                  uint64_t x, uint64_t y) {
  const auto [rows, inner, cols] = shape;
  const uint64_t p = modulus.value();
  ResidueMatrix c = Filled(rows, cols, p - 1);
  Multiply(kernel, modulus, Filled(rows, inner, x).view(), Filled(inner, cols, y).view(), c.view(),
           {.accumulate = true});
  EXPECT_TRUE(c == Filled(rows, cols, static_cast<uint64_t>((Uint128{x} * y * inner + p - 1) % p)))
      << rows << "x" << inner << "x" << cols << " of " << x << " and " << y << " modulo " << p;
}

// Every pairing of 0, 1, p - 1 and the residues beside p/2, repeated through the whole depth.
inline void ExpectExtremeProducts(const Kernel& kernel, const Modulus& modulus, size_t depth) {
  const uint64_t p = modulus.value();
  const std::array<uint64_t, 5> extremes = {0, 1, p / 2, (p + 1) / 2, p - 1};
  ResidueMatrix a(extremes.size(), depth);
  ResidueMatrix b(depth, extremes.size());
  for (size_t i = 0; i < extremes.size(); ++i) {
    for (size_t k = 0; k < depth; ++k) a(i, k) = b(k, i) = extremes[i];
  }
  ResidueMatrix c(a.rows(), b.cols());
  Multiply(kernel, modulus, a.view(), b.view(), c.view());
  EXPECT_TRUE(c == NtlProduct(modulus, a.view(), b.view())) << depth << " deep modulo " << p;
}

class EveryKernel : public testing::TestWithParam<const Kernel*> {
 protected:
  const Kernel& kernel() const { return *GetParam(); }

  // The largest prime of each of the kernel's arithmetics, where its sums come nearest to overflow.
  std::vector<Modulus> LargestModuli() const {
    std::vector<Modulus> moduli;
    for (const Arithmetic& arithmetic : kernel().arithmetics) {
      const Modulus modulus = LargestPrimeBelow(arithmetic.prime_ceiling);
      if (moduli.empty() || moduli.back() != modulus) moduli.push_back(modulus);
    }
    return moduli;
  }

  // Those, tiny ones, and some around the limits of 32- and 52-bit products.
  std::vector<Modulus> Moduli() const {
    std::vector<Modulus> moduli = LargestModuli();
    for (const uint64_t prime : std::vector<uint64_t>{2, 3, 65537, 67108859, 268435399, 1073741827,
                                                      4294967311, 562949953421381}) {
      moduli.push_back(*Modulus::Create(prime));
    }
    return moduli;
  }

  // Random, but with many entries at the ends of the range.
  ResidueMatrix Entries(const Modulus& modulus, size_t rows, size_t cols) {
    ResidueMatrix matrix = RandomResidues(modulus, rows, cols, random_);
    for (uint64_t& word : matrix.words()) {
      if (word % 16 > 12) word = word % 16 == 13 ? modulus.value() - 1 : word % 2;
    }
    return matrix;
  }

  std::mt19937_64 random_{1};
  const Modulus largest_ = *Modulus::Create(kLargestPrime);
};

}  // namespace sdmm
