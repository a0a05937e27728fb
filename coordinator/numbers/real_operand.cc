#include "coordinator/numbers/real_operand.h"

#include <NTL/ZZ.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

#include "coordinator/numbers/binary.h"
#include "coordinator/numbers/fast_residues.h"

namespace sdmm {

bool RoundWide(ConstWords entry, int scale, Words scratch, NTL::ZZ& whole) {
  CopySigned(entry, scratch);
  const bool negative = TakeSign(scratch);
  NTL::ZZFromBytes(whole, reinterpret_cast<const unsigned char*>(scratch.data()),
                   static_cast<int64_t>(scratch.size_bytes()));
  whole <<= scale + 1;
  whole += 1;
  whole >>= 1;
  return negative;
}

RealOperand::RealOperand(LineSurvey survey, int bits)
    : survey_(std::move(survey)),
      bits_(bits),
      ordinary_range_(std::ranges::all_of(
          survey_.levels, [](int level) { return std::abs(level) <= kMostFastLevel; })) {}

size_t RealOperand::ReadFast(const Window& window, uint64_t prime, size_t row, size_t left,
                             std::span<uint64_t> out) const {
  const Matrix& matrix = *window.entries;
  const bool by_row = survey_.lines == Lines::kRows;
  const auto read = [&](auto values) {
    return FastResidues(&values[window.IndexOf(row, left)], &survey_.levels[by_row ? row : left],
                        by_row || survey_.matrix.cols() == 1 ? 0 : 1, bits_, prime, out);
  };
  if (!ordinary_range_ || bits_ > MostFastBits(static_cast<int>(std::bit_width(prime)))) return 0;
  if (matrix.type() == ElementType::kFloat64) return read(matrix.values<double>());
  return matrix.type() == ElementType::kFloat32 ? read(matrix.values<float>()) : 0;
}

const std::vector<RealOperand::Factor>& RealOperand::SignedPowers(const Modulus& modulus) const {
  const absl::MutexLock lock(&mutex_);
  std::vector<Factor>& powers = powers_[modulus.value()];
  for (uint64_t power = 1; std::ssize(powers) <= 2 * bits_; power = modulus.Add(power, power)) {
    for (const uint64_t value : {power, modulus.Negate(power)}) {
      powers.push_back({value, static_cast<uint64_t>((Uint128{value} << 64) / modulus.value())});
    }
  }
  return powers;
}

void RealOperand::Read(const Modulus& modulus, size_t top, size_t left, ResidueView out) const {
  out = ZeroPadding(out, survey_.matrix, top, left);
  if (out.rows == 0 || out.cols == 0) return;
  const Window window = survey_.matrix.Fetch({top, left, out.rows, out.cols});
  const Matrix& matrix = *window.entries;
  if (matrix.type() == ElementType::kWideInteger) return ReadWide(window, modulus, top, left, out);
  if (survey_.lines == Lines::kColumns && survey_.matrix.cols() == 1 && out.stride == 1) {
    const size_t done = ReadFast(window, modulus.value(), top, 0, {out.data, out.rows});
    out = out.Block(done, 0, out.rows - done, 1);
    top += done;
  }
  const Factor* const powers = SignedPowers(modulus).data();
  const size_t level_stride = survey_.lines == Lines::kRows ? 0 : 1;
  VisitNarrowBinaries(matrix, [&](auto entry) {
    const uint64_t prime = modulus.value();
    const int bits = bits_;
    for (size_t i = 0; i < out.rows; ++i) {
      const std::span<uint64_t> residues(out.row(i), out.cols);
      const size_t done = out.cols < 4 ? 0 : ReadFast(window, prime, top + i, left, residues);
      const int16_t* level = survey_.levels.data() + (level_stride == 0 ? top + i : left + done);
      size_t index = window.IndexOf(top + i, left + done);
      for (uint64_t& residue : residues.subspan(done)) {
        const Binary number = entry(index++);
        const int shift = number.exponent + bits - *level;
        level += level_stride;
        const int up = shift & ~(shift >> 31);
        const uint64_t whole = RoundOff(number.mantissa, up - shift);
        const Factor factor = powers[2 * up + int{number.negative}];
        const uint64_t rest =
            whole * factor.value - HighWord(Uint128{whole} * factor.quotient) * prime;
        residue = std::min(rest, rest - prime);
      }
    }
  });
}

void RealOperand::ReadWide(const Window& window, const Modulus& modulus, size_t top, size_t left,
                           ResidueView out) const {
  const Matrix& matrix = *window.entries;
  std::vector<uint64_t> entry(matrix.element_bytes() / 8);
  NTL::ZZ whole;
  for (size_t i = 0; i < out.rows; ++i) {
    for (size_t j = 0; j < out.cols; ++j) {
      const int level = survey_.levels[survey_.lines == Lines::kRows ? top + i : left + j];
      const bool negative = RoundWide(WordsOf(matrix, window.IndexOf(top + i, left + j)),
                                      bits_ - level, entry, whole);
      const uint64_t rest = whole % static_cast<int64_t>(modulus.value());
      out(i, j) = negative ? modulus.Negate(rest) : rest;
    }
  }
}

}  // namespace sdmm
