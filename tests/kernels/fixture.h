#pragma once

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/kernels/kernels_under_test.h"
#include "tests/support/oracle.h"

namespace sdmm {

inline uint64_t LargestFastPrime() {
  uint64_t prime = kFastPrimeCeiling - 1;
  while (!IsPrime(prime)) --prime;
  return prime;
}

class EveryKernel : public testing::TestWithParam<const Kernel*> {
 protected:
  const Kernel& kernel() const { return *GetParam(); }

  // Tiny ones, those around the limits of 32- and 52-bit products, and the largest for each
  // micro-block.
  static std::vector<Modulus> Moduli() {
    std::vector<Modulus> moduli;
    for (const uint64_t prime :
         std::vector<uint64_t>{2, 3, 5, 65537, 67108859, 4294967311, 562949953421381,
                               LargestFastPrime(), kLargestPrime}) {
      moduli.push_back(*Modulus::Create(prime));
    }
    return moduli;
  }

  static ResidueMatrix Filled(size_t rows, size_t cols, uint64_t value) {
    ResidueMatrix matrix(rows, cols);
    std::fill(matrix.words().begin(), matrix.words().end(), value);
    return matrix;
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
