#pragma once

// One parameterised suite, so that a new family meets every test by gaining a line here.

#include <random>
#include <string>

#include "coordinator/schemes/scheme.h"
#include "gtest/gtest.h"
#include "tests/support/cluster.h"

namespace sdmm {

struct SchemeCase {
  const char* family;
  Partition split;
  int collusion;
  int threshold;
  int spares = 1;  // 0 if the scheme has no point to spare.

  int shares() const { return threshold + spares; }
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
};

class EveryScheme : public testing::TestWithParam<SchemeCase> {
 protected:
  static v1::JobOptions Options() {
    v1::JobOptions options;
    options.set_scheme(GetParam().family);
    options.set_k(GetParam().split.k);
    options.set_l(GetParam().split.l);
    options.set_inner(GetParam().split.inner);
    options.set_collusion(GetParam().collusion);
    options.set_stragglers(GetParam().spares);
    return options;
  }

  std::mt19937_64 random_{1};
  Cluster cluster_;
};

}  // namespace sdmm
