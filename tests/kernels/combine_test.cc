#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

void ExpectNtlCombination(const Kernel& kernel, const Modulus& modulus,
                          const ResidueMatrix& weights, const ResidueMatrix& data) {
  ResidueMatrix result(weights.rows(), data.cols());
  std::fill(result.words().begin(), result.words().end(), 1);
  std::vector<const uint64_t*> inputs(data.rows());
  std::vector<uint64_t*> outputs(result.rows());
  for (size_t j = 0; j < inputs.size(); ++j) inputs[j] = data.view().row(j);
  for (size_t i = 0; i < outputs.size(); ++i) outputs[i] = result.view().row(i);
  Combine(kernel, modulus, weights.view(), inputs, outputs, data.cols());
  EXPECT_TRUE(result == NtlProduct(modulus, weights.view(), data.view()))
      << weights.rows() << "x" << weights.cols() << "x" << data.cols() << " modulo "
      << modulus.value();
}

TEST_P(EveryKernel, Combines) {
  const std::vector<std::array<size_t, 3>> shapes = {
      {0, 2, 9}, {2, 0, 9}, {2, 2, 0}, {1, 1, 1}, {8, 3, 1077}, {25, 56, 43}, {3, 65, 33}};
  for (const Modulus& modulus : Moduli()) {
    for (const auto& [outputs, inputs, length] : shapes) {
      ExpectNtlCombination(kernel(), modulus, Entries(modulus, outputs, inputs),
                           Entries(modulus, inputs, length));
    }
  }
}

TEST_P(EveryKernel, CombinesFewOrThousandsOfExtremeInputs) {
  for (const Modulus& modulus : LargestModuli()) {
    const uint64_t most = modulus.value() - 1;
    for (const size_t inputs : {7, 8, 9, 16, 17, 64, 2000}) {
      const ResidueMatrix data = Filled(inputs, 35, most);
      for (const uint64_t weight : {uint64_t{0}, uint64_t{1}, most}) {
        ExpectNtlCombination(kernel(), modulus, Filled(1, inputs, weight), data);
      }
    }
  }
}

TEST_P(EveryKernel, CombinesWithEveryThreeSmallWeights) {
  const std::array<uint64_t, 7> small = {0, 1, 2, 3, 4, 8, 16};
  for (const Modulus& modulus : Moduli()) {
    ResidueMatrix weights(small.size() * small.size() * small.size(), 3);
    for (size_t i = 0; i < weights.rows(); ++i) {
      for (size_t j = 0, digits = i; j < 3; ++j, digits /= small.size())
        weights(i, j) = modulus.Reduce(small[digits % small.size()]);
    }
    ExpectNtlCombination(kernel(), modulus, weights, Entries(modulus, 3, 70));
    ExpectNtlCombination(kernel(), modulus, weights, Filled(3, 70, modulus.value() - 1));
  }
}

// Sums next to a multiple of p/2 are where an estimated quotient goes wrong.
TEST_P(EveryKernel, ReducesBorderlineSumsModuloPrimesOfEverySize) {
  for (int bits = 2; bits <= kMaxModulusBits; ++bits) {
    uint64_t p = (uint64_t{1} << (bits - 1)) + random_() % (uint64_t{1} << (bits - 1));
    while (!IsPrime(p)) --p;
    const Modulus modulus = *Modulus::Create(p);
    const std::array<uint64_t, 5> results = {0, 1, p - 1, p / 2, p / 2 + 1};
    for (const size_t last : {7, 60}) {
      ResidueMatrix weights = Entries(modulus, 1, last + 1);
      weights(0, last) = 1;
      ResidueMatrix data = Entries(modulus, last + 1, 40);
      for (size_t x = 0; x < data.cols(); ++x) {
        Uint128 sum = 0;
        for (size_t j = 0; j < last; ++j) sum += Uint128{weights(0, j)} * data(j, x);
        data(last, x) = static_cast<uint64_t>((results[x % results.size()] + p - sum % p) % p);
      }
      ExpectNtlCombination(kernel(), modulus, weights, data);
    }
  }
}

}  // namespace
}  // namespace sdmm
