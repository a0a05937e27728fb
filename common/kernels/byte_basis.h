#pragma once

// The small moduli of a byte product, with the constants that take residues to bytes and back.
// byte_product.h has the method.

#include <array>
#include <cstddef>
#include <cstdint>

#include "common/field/modulus.h"

namespace sdmm {

// The deepest sum that a basis can serve.
inline constexpr size_t kMaxByteDepth = 4096;

// A residue modulo p in two parts, whose products with bytes add up exactly in doubles.
struct SplitResidue {
  static constexpr int kLowBits = 25;

  double high;
  double low;
};

// Eight signed bytes, which weigh the bytes of a word so that their sum is congruent to its value.
// A residue leaves the top byte free, and a 1 there stands for -p.
struct ByteWeights {
  int32_t low;
  int32_t high;
};

// M is the product of all the moduli of the basis.
struct ByteModulus {
  int value;  // m
  float inverse;
  double precise_inverse;
  ByteWeights left;
  ByteWeights right;      // These also multiply by the inverse of M/m modulo m.
  SplitResidue cofactor;  // M/m modulo p
};

struct ByteBasis {
  static constexpr size_t kMaxModuli = 15;

  // The fewest moduli that determine a sum of `depth` products, for a depth up to kMaxByteDepth.
  static size_t ModuliNeeded(const Modulus& modulus, size_t depth);

  ByteBasis(const Modulus& modulus, size_t depth);

  uint64_t prime;
  size_t count;
  std::array<ByteModulus, kMaxModuli> moduli = {};
  SplitResidue minus_product;  // -M modulo p
};

}  // namespace sdmm
