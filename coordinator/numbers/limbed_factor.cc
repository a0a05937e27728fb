#include "coordinator/numbers/limbed_factor.h"

#include <NTL/ZZ.h>

#include <algorithm>

#include "common/base/units.h"
#include "coordinator/numbers/binary.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/real_operand.h"

namespace sdmm {
namespace {

// sum += value * 2^shift, all in two's complement.
void AddShifted(ConstWords value, size_t shift, Words sum) {
  const uint64_t sign = SignWord(value.back());
  const size_t bits = shift % 64;
  uint64_t below = 0;
  Uint128 carry = 0;
  for (size_t i = 0; i + shift / 64 < sum.size(); ++i) {
    const uint64_t word = i < value.size() ? value[i] : sign;
    uint64_t& target = sum[i + shift / 64];
    carry += Uint128{target} + (word << bits | below >> 1 >> (63 - bits));
    target = static_cast<uint64_t>(carry);
    carry >>= 64;
    below = word;
  }
}

}  // namespace

void LimbedFactor::Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const {
  const Matrix& matrix = *survey_.matrix.loaded();
  const size_t rows = top < matrix.rows() ? std::min(out.rows, matrix.rows() - top) : 0;
  FillZero(out.Block(rows, 0, out.rows - rows, out.cols));
  out.rows = rows;
  if (matrix.type() == ElementType::kWideInteger) return ReadWide(modulus, top, left, out);

  // An entry is below twice its column's level, so no limb reaches a higher power than these.
  std::vector<uint64_t> powers(2 + std::max(cut_.width, bits_ - (cut_.count - 1) * cut_.width), 1);
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = modulus.Add(powers[i - 1], powers[i - 1]);

  const auto residue_of = [&](const Binary& number, int scale, int limb) -> uint64_t {
    // The integer is `digits` times 2^place, counting from the limb's lowest bit.
    const int shift = number.exponent + scale;
    uint64_t digits = RoundOff(number.mantissa, std::max(0, -shift));
    int place = std::max(0, shift) - limb * cut_.width;
    if (place < 0) digits = place > -64 ? digits >> -place : 0;
    place = std::max(0, place);
    if (const int kept = cut_.width - place; limb + 1 < cut_.count && kept < 64)
      digits = kept > 0 ? digits & ((uint64_t{1} << kept) - 1) : 0;
    if (digits == 0) return 0;
    return WithSign(modulus.Mul(modulus.Reduce(digits), powers[place]),
                    0 - uint64_t{number.negative}, modulus.value());
  };
  VisitNarrowBinaries(matrix, [&](auto entry) {
    for (size_t i = 0; i < out.rows; ++i) {
      size_t col = left / cut_.count;
      auto limb = static_cast<int>(left % cut_.count);
      for (uint64_t& residue : std::span(out.row(i), out.cols)) {
        residue = residue_of(entry((top + i) * matrix.cols() + col), ScaleOf(top + i, col), limb);
        if (++limb < cut_.count) continue;
        limb = 0;
        ++col;
      }
    }
  });
}

void LimbedFactor::ReadWide(const Modulus& modulus, size_t top, size_t left,
                            ResidueView out) const {
  const Matrix& matrix = *survey_.matrix.loaded();
  std::vector<uint64_t> entry(matrix.element_bytes() / 8);
  NTL::ZZ whole;
  for (size_t i = 0; i < out.rows; ++i) {
    for (size_t j = 0; j < out.cols; ++j) {
      const size_t col = (left + j) / cut_.count;
      const auto limb = static_cast<int>((left + j) % cut_.count);
      const bool negative = RoundWide(WordsOf(matrix, (top + i) * matrix.cols() + col),
                                      ScaleOf(top + i, col), entry, whole);
      whole >>= limb * cut_.width;
      if (limb + 1 < cut_.count) NTL::trunc(whole, whole, cut_.width);
      const uint64_t rest = whole % static_cast<int64_t>(modulus.value());
      out(i, j) = negative ? modulus.Negate(rest) : rest;
    }
  }
}

size_t LimbSum::WordsPerEntry(LimbCut cut, int primes) {
  return CeilDiv(primes * kMaxModulusBits + (cut.count - 1) * cut.width + 2, 64);
}

LimbSum::LimbSum(size_t rows, size_t cols, LimbCut cut, int primes)
    : cols_(cols), cut_(cut), words_(WordsPerEntry(cut, primes)), entries_(rows * cols * words_) {}

void LimbSum::Add(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
                  size_t top, size_t left) {
  Crt(moduli).Join(residues, residues[0].rows, residues[0].cols,
                   [&](size_t i, size_t j, Words value) {
                     const size_t index = (top + i) * cols_ + (left + j) / cut_.count;
                     AddShifted(value, (left + j) % cut_.count * cut_.width,
                                entries().subspan(index * words_, words_));
                   });
}

}  // namespace sdmm
