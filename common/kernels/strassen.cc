// Strassen's algorithm without temporary matrices. Quadrants of the factors are added while they
// are packed, and each micro-block goes from registers into every quadrant of c that needs it.
// Winograd's variant saves additions only by storing partial sums, so the original form suits this
// better.

#include "common/kernels/strassen.h"

#include <array>

#include "common/base/units.h"

namespace sdmm {
namespace {

// The signs of the quadrants 11, 12, 21 and 22.
using QuadrantSigns = std::array<int, 4>;

struct StrassenProduct {
  QuadrantSigns a;
  QuadrantSigns b;
  QuadrantSigns c;
};

constexpr std::array<StrassenProduct, 7> kStrassenProducts = {{
    {.a = {1, 0, 0, 1}, .b = {1, 0, 0, 1}, .c = {1, 0, 0, 1}},
    {.a = {0, 0, 1, 1}, .b = {1, 0, 0, 0}, .c = {0, 0, 1, -1}},
    {.a = {1, 0, 0, 0}, .b = {0, 1, 0, -1}, .c = {0, 1, 0, 1}},
    {.a = {0, 0, 0, 1}, .b = {-1, 0, 1, 0}, .c = {1, 0, 1, 0}},
    {.a = {1, 1, 0, 0}, .b = {0, 0, 0, 1}, .c = {-1, 1, 0, 0}},
    {.a = {-1, 0, 1, 0}, .b = {1, 1, 0, 0}, .c = {0, 0, 0, 1}},
    {.a = {0, 1, 0, -1}, .b = {0, 0, 1, 1}, .c = {1, 0, 0, 0}},
}};

template <typename Word>
SignedSum<Word> Quadrants(const SignedSum<Word>& whole, const QuadrantSigns& signs, size_t height,
                          size_t width) {
  SignedSum<Word> sum;
  for (size_t i = 0; i < signs.size(); ++i) {
    if (signs[i] == 0) continue;
    sum.AddBlock(whole, i / 2 * height, i % 2 * width, height, width, signs[i] < 0);
  }
  return sum;
}

// A step saves in proportion to the volume of the halves, and costs in proportion to their faces.
// The sums to pack grow longer with every step, so each needs larger halves than the last.
bool StepPays(Dimensions half, int level, const Blocking& blocking) {
  const auto inverse = [](size_t size) { return 1 / static_cast<double>(size); };
  const double harmonic_mean = 3 / (inverse(half.rows) + inverse(half.inner) + inverse(half.cols));
  return level < kMaxStrassenLevels &&
         harmonic_mean > static_cast<double>(blocking.least_half << level);
}

Dimensions HalfOf(Dimensions shape) {
  return {CeilDiv(shape.rows, 2), CeilDiv(shape.inner, 2), CeilDiv(shape.cols, 2)};
}

}  // namespace

static_assert(kMaxStrassenLevels == 3, "kMostLeaves and the 64 target bits allow for three steps");

StrassenLeaves::StrassenLeaves(const Blocking& blocking, ConstResidueView a, ConstResidueView b,
                               ResidueView c)
    : a_(a), b_(b), c_(c) {
  Dimensions half = HalfOf({a.rows, a.cols, b.cols});
  for (int level = 0; StepPays(half, level, blocking); ++level, half = HalfOf(half)) count_ *= 7;
}

// A leaf's digits in base 7, from the highest, name its product at each step.
uint64_t StrassenLeaves::Targets(int leaf) const {
  uint64_t blocks = 1;
  for (int place = count_ / 7, width = 1; place > 0; place /= 7, width *= 4) {
    const QuadrantSigns& signs = kStrassenProducts[leaf / place % 7].c;
    uint64_t finer = 0;
    for (int i = 0; i < 4; ++i) finer |= signs[i] != 0 ? blocks << (i * width) : 0;
    blocks = finer;
  }
  return blocks;
}

void StrassenLeaves::Add(int leaf, BlockedProduct& blocked) const {
  FactorSum a(a_);
  FactorSum b(b_);
  TargetSum c(c_);
  Dimensions shape = {a_.rows, a_.cols, b_.cols};
  for (int place = count_ / 7; place > 0; place /= 7) {
    const StrassenProduct& product = kStrassenProducts[leaf / place % 7];
    shape = HalfOf(shape);
    a = Quadrants(a, product.a, shape.rows, shape.inner);
    b = Quadrants(b, product.b, shape.inner, shape.cols);
    c = Quadrants(c, product.c, shape.rows, shape.cols);
  }
  blocked.Add(a, b, c, shape);
}

}  // namespace sdmm
