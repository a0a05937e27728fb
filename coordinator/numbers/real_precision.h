#pragma once

// How many bits of each factor a real product keeps, and the error that follows.

#include <cstddef>

#include "absl/status/statusor.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/line_survey.h"

namespace sdmm {

// Reals take no more primes than this unless --fields or --precision says so.
inline constexpr int kMostPrimesForReals = 20;

// The bits that two factors may keep between them. By Cauchy and Schwarz no entry of the integer
// product exceeds 2^(bits_a + bits_b) times the two lengths' slack, 1.2 each, and what rounding
// adds to them: under 0.023 each, if kFewestRoundedBits are kept of 2^31 entries. That is
// below 1.5, and half of the primes' product is at least 1.55 * 2^TotalBits for up to 256 primes.
inline constexpr int kBitsForSignAndSlack = 2;
constexpr int TotalBits(int primes, int width = kMaxModulusBits) {
  return primes * width - kBitsForSignAndSlack;
}
inline constexpr int kFewestRoundedBits = 20;

// The least h with sqrt(count) <= 2^h. That many entries below 2^b have a length below 2^(b + h).
int LengthBits(size_t count);

// Keeping this many bits of a line of `length` entries leaves each entry of the line's average size
// or more with all the digits of `type`, a real type.
int FaithfulBits(ElementType type, size_t length);

// The most that keeping `bits` moves an entry, relative to that entry. At worst it becomes zero.
double RelativeStep(const LineSurvey& survey, int bits);

// The fewest bits whose RelativeStep is at most `allowed`, and at least `fewest` unless exact.
int BitsForStep(const LineSurvey& survey, double allowed, int fewest);

struct RealPrecision {
  Fields fields;
  int bits_a = 0;
  int bits_b = 0;
  double error = 0;    // From rounding the factors, relative to each entry of |A||B|.
  double overlap = 0;  // LeastOverlap, or 0 if it was not needed.
};

// How the factors may share the primes' bits. Those of a Gram product must be rounded alike.
enum class Sharing { kAny, kEqual };

// The fewest primes that keep FewestBits and an error within `allowed`, or those that the options
// fix, and all the bits that they hold. Levels are Level::kLargest under --precision, else
// Level::kLength.
absl::StatusOr<RealPrecision> ChoosePrecision(const LineSurvey& a, const LineSurvey& b,
                                              const NumberOptions& options, double allowed,
                                              Sharing sharing);

// The error relative to the length of an entry's row of A times that of its column of B. It stays
// small when entries are too small to be kept at all.
double NormwiseError(const LineSurvey& a, const LineSurvey& b, const RealPrecision& precision);

}  // namespace sdmm
