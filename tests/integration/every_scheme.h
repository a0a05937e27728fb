#pragma once

// One parameterised suite, so that a new family meets every test by gaining a line here.

#include <random>
#include <string>
#include <utility>

#include "coordinator/schemes/scheme.h"
#include "gtest/gtest.h"
#include "tests/support/cluster.h"
#include "tests/support/integers.h"

namespace sdmm {

struct SchemeCase {
  const char* family;
  Partition split;
  int collusion;
  int threshold;
  int spares = 1;  // 0 if the scheme has no point to spare.

  int shares() const { return threshold + spares; }
  bool is_gram() const { return std::string(family) == "gram"; }

  // For a Gram scheme A is the transpose of B, and `rows` is not used.
  std::pair<Matrix, Matrix> RandomFactors(size_t rows, size_t inner, size_t cols, int bits,
                                          std::mt19937_64& random) const {
    Matrix a = RandomIntegers(rows, inner, bits, random);
    Matrix b = RandomIntegers(inner, cols, bits, random);
    if (is_gram()) a = *b.Transposed();
    return {std::move(a), std::move(b)};
  }

  // No option names a Gram scheme, but the planner prefers it to the others of its split.
  absl::StatusOr<Product> Multiply(const Client& client, const Matrix& a, const Matrix& b) const {
    v1::JobOptions options;
    options.set_k(split.k);
    options.set_l(split.l);
    options.set_inner(split.inner);
    options.set_collusion(collusion);
    options.set_stragglers(spares);
    if (is_gram()) return client.Gram(b, options);
    options.set_scheme(family);
    return client.Multiply(a, b, options);
  }

  // With `narrow` the entries travel as int8, and so the job takes a narrow prime.
  absl::StatusOr<Product> Multiply(const Client& client, const Matrix& a, const Matrix& b,
                                   bool narrow) const {
    return narrow ? Multiply(client, AsBytes(a), AsBytes(b)) : Multiply(client, a, b);
  }
};

inline constexpr SchemeCase kSchemeCases[] = {
    {"gasp", {2, 2}, 2, 11},
    {"gasp-rs", {3, 2}, 3, 17},
    {"dog", {3, 3}, 3, 23},
    {"shift", {5, 3}, 4, 33},
    {"cover", {2, 2}, 3, 15},
    {"cat", {2, 2}, 2, 10, 0},
    {"polegap", {2, 2}, 2, 11},
    {"a3s", {3, 2}, 2, 14},
    {"cyclic", {5, 3}, 4, 31, 0},
    {"cyclic", {5, 5}, 6, 53, 0},
    {"cyclic", {3, 3}, 3, 20},
    {"matdot", {1, 1, 3}, 2, 9},
    {"dft", {1, 1, 4}, 2, 8, 0},
    // By formula with no spare; found by the search, without and with one; and over the integers.
    {"grid", {2, 2, 2}, 1, 12, 0},
    {"grid", {2, 2, 2}, 3, 16, 0},
    {"grid", {2, 2, 3}, 2, 21},
    {"grid", {1, 2, 2}, 1, 8},
    // Over the integers with a middle block, and cyclic.
    {"gram", {1, 1, 3}, 2, 9},
    {"gram", {1, 1, 4}, 1, 6, 0},
};

class EveryScheme : public testing::TestWithParam<SchemeCase> {
 protected:
  std::mt19937_64 random_{1};
  Cluster cluster_;
};

}  // namespace sdmm
