#include "coordinator/schemes/search/cyclic_set.h"

#include <bit>

namespace sdmm {

CyclicSet::CyclicSet(int q, const Exponents& members) : q_(q), bits_(2 * words() + 2) {
  for (const int64_t member : members) Insert(member, 1);
}

CyclicSet CyclicSet::operator|(CyclicSet other) const {
  for (size_t i = 0; i < bits_.size(); ++i) other.bits_[i] |= bits_[i];
  return other;
}

int CyclicSet::size() const {
  int count = 0;
  for (int i = 0; i < words(); ++i) count += std::popcount(Word(i, 0));
  return count;
}

Exponents CyclicSet::Complement() const {
  Exponents rest;
  for (int i = 0; i < words(); ++i) {
    for (uint64_t absent = ~bits_[i]; absent != 0; absent &= absent - 1) {
      const int residue = 64 * i + std::countr_zero(absent);
      if (residue < q_) rest.push_back(residue);
    }
  }
  return rest;
}

CyclicSet CyclicSet::Translates(const Exponents& shifts, bool negated) const {
  CyclicSet result(q_, {});
  for (int i = 0; i < words(); ++i) {
    uint64_t word = 0;
    for (const int64_t shift : shifts) word |= Word(i, negated ? q_ - shift : shift);
    result.Insert(64 * i, word);
  }
  return result;
}

void CyclicSet::Insert(int64_t start, uint64_t word) {
  for (const int64_t at : {start, start + q_}) {
    bits_[at / 64] |= word << at % 64;
    bits_[at / 64 + 1] |= word >> 1 >> (63 - at % 64);
  }
}

}  // namespace sdmm
