#include "coordinator/numbers/real_precision.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "common/base/status.h"
#include "coordinator/numbers/binary.h"
#include "coordinator/numbers/crt.h"
#include "coordinator/numbers/prime_width.h"

namespace sdmm {
namespace {

// At least 2^exponent, and never so small that a product of two underflows to zero.
double UpperPower(int exponent) { return std::ldexp(1, std::clamp(exponent, -500, 500)); }

// The most that rounding moves an entry, in units of 2^level.
double HalfStep(const LineSurvey& survey, int bits) {
  return bits >= survey.exact_bits ? 0 : UpperPower(-bits - 1);
}

// With dA and dB for the changes, the error is at most |dA||B| + |A||dB| + |dA||dB|. Each term is
// small beside |A||B| if every entry keeps its leading bits, or else if the overlap is large.
RealPrecision WithError(const LineSurvey& a, const LineSurvey& b, RealPrecision choice) {
  choice.bits_a = std::min(choice.bits_a, a.exact_bits);
  choice.bits_b = std::min(choice.bits_b, b.exact_bits);
  double from_a = RelativeStep(a, choice.bits_a);
  double from_b = RelativeStep(b, choice.bits_b);
  double from_both = from_a * from_b;
  if (choice.overlap > 0) {
    const double step_a = HalfStep(a, choice.bits_a);
    const double step_b = HalfStep(b, choice.bits_b);
    const auto terms = static_cast<double>(a.length());
    from_a = std::min(from_a, step_a * b.sum / choice.overlap);
    from_b = std::min(from_b, step_b * a.sum / choice.overlap);
    from_both = std::min({from_both, from_a, from_b, terms * step_a * step_b / choice.overlap});
  }
  choice.error = (from_a + from_b + from_both) * (1 + 0x1p-40);
  return choice;
}

// Shares the primes' bits between A and B. Each keeps at least `fewest`, unless it is exact with
// fewer. Where `allowed` is out of reach an even share, which is best for the normwise error, wins
// unless another is much better.
RealPrecision ShareBits(const LineSurvey& a, const LineSurvey& b, Fields fields, int fewest,
                        double overlap, double allowed, Sharing sharing) {
  const int total = TotalBits(fields.count, fields.bits);
  if (sharing == Sharing::kEqual)
    return WithError(a, b, {fields, total / 2, total / 2, 0, overlap});
  const auto giving_a = [&](int bits) {
    return WithError(a, b, {fields, bits, total - bits, 0, overlap});
  };
  const RealPrecision even =
      giving_a(std::min(a.exact_bits, std::max(total / 2, total - b.exact_bits)));
  RealPrecision best = even;
  const int most = total - std::min(fewest, b.exact_bits);
  for (int bits = std::min(fewest, a.exact_bits); bits <= most; ++bits) {
    const RealPrecision other = giving_a(bits);
    if (other.error < best.error) best = other;
  }
  return best.error <= allowed || best.error < even.error / 4 ? best : even;
}

RealPrecision PrecisionGiven(const LineSurvey& a, const LineSurvey& b, int fixed_bits,
                             int fixed_primes, double overlap, double allowed, Sharing sharing) {
  if (fixed_bits != 0) return WithError(a, b, {{fixed_primes}, fixed_bits, fixed_bits, 0, overlap});
  if (fixed_primes != 0)
    return ShareBits(a, b, {fixed_primes}, kFewestRoundedBits, overlap, allowed, sharing);
  const Outline outline = {a.matrix.type(), b.matrix.type(), a.count(), a.length(), b.count()};
  const int fewest = FewestBits(outline);
  const int least_total = std::min(fewest, a.exact_bits) + std::min(fewest, b.exact_bits);
  for (int primes = 1;; ++primes) {
    const Fields fields = FieldsFor(outline, primes);
    if (TotalBits(fields.count, fields.bits) < least_total) continue;
    const RealPrecision choice = ShareBits(a, b, fields, fewest, overlap, allowed, sharing);
    if (choice.error <= allowed || primes == kMostPrimesForReals) return choice;
  }
}

}  // namespace

int LengthBits(size_t count) {
  return count <= 1 ? 0 : (static_cast<int>(std::bit_width(count - 1)) + 1) / 2;
}

int FaithfulBits(ElementType type, size_t length) {
  int digits = 0;
  VisitFormat(type, [&]<typename Format>(Format) { digits = Format::kDigits; });
  return digits + LengthBits(length);
}

double RelativeStep(const LineSurvey& survey, int bits) {
  return bits >= survey.exact_bits ? 0 : std::min(1.0, UpperPower(survey.spread - bits - 1));
}

int BitsForStep(const LineSurvey& survey, double allowed, int fewest) {
  if (allowed <= 0) return survey.exact_bits;
  return std::min(survey.exact_bits, std::max(fewest, survey.spread - 1 - std::ilogb(allowed)));
}

absl::StatusOr<RealPrecision> ChoosePrecision(const LineSurvey& a, const LineSurvey& b,
                                              const NumberOptions& options, double allowed,
                                              Sharing sharing) {
  SDMM_ASSIGN_OR_RETURN(const int fixed_primes, FixedPrimes(options, a.length()));
  const auto given = [&](double overlap) {
    return PrecisionGiven(a, b, options.precision, fixed_primes, overlap, allowed, sharing);
  };
  // Finding the overlap takes another pass, so first see if the largest possible would help.
  const RealPrecision plain = given(0);
  if (plain.error <= allowed && given(kLengthSlack * kLengthSlack).fields == plain.fields) {
    return plain;
  }
  return given(LeastOverlap(a, b));
}

// A line's length is at least half of 2^level, and its sum at most sqrt(n) times its length.
double NormwiseError(const LineSurvey& a, const LineSurvey& b, const RealPrecision& precision) {
  const double factor = 2 * std::sqrt(static_cast<double>(a.length()));
  const double from_a = factor * HalfStep(a, precision.bits_a);
  const double from_b = factor * HalfStep(b, precision.bits_b);
  return std::min(precision.error, from_a + from_b + from_a * from_b);
}

}  // namespace sdmm
