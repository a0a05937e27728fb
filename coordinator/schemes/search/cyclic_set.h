#pragma once

#include <cstdint>

#include "absl/container/inlined_vector.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// A set of residues modulo q. Its bits are stored twice over, so that any translate can be read a
// word at a time. Every exponent and shift is in [0, q).
class CyclicSet {
 public:
  CyclicSet(int q, const Exponents& members);

  CyclicSet operator+(const Exponents& other) const { return Translates(other, false); }
  CyclicSet operator-(const Exponents& other) const { return Translates(other, true); }
  CyclicSet operator|(CyclicSet other) const;

  int size() const;
  int words() const { return (q_ + 63) / 64; }
  // For a residue in [0, 2q).
  bool contains(int64_t residue) const { return (bits_[residue / 64] >> residue % 64 & 1) != 0; }
  Exponents Complement() const;

  // Bits [64 index, 64 index + 64) of the set plus `shift`.
  uint64_t Word(int index, int64_t shift) const {
    const int64_t start = q_ - shift + 64 * index;
    const uint64_t* at = &bits_[start / 64];
    const uint64_t word = at[0] >> start % 64 | at[1] << 1 << (63 - start % 64);
    const int beyond = 64 * (index + 1) - q_;
    return beyond > 0 ? word << beyond >> beyond : word;
  }

 private:
  CyclicSet Translates(const Exponents& shifts, bool negated) const;
  void Insert(int64_t start, uint64_t word);

  int q_;
  absl::InlinedVector<uint64_t, 8> bits_;
};

}  // namespace sdmm
