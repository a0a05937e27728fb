#pragma once

// How many bits of each factor a real product keeps, and the error that follows.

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
constexpr int TotalBits(int primes) { return primes * kMaxModulusBits - 2; }
inline constexpr int kFewestRoundedBits = 20;

// The most that keeping `bits` moves an entry, relative to that entry. At worst it becomes zero.
double RelativeStep(const LineSurvey& survey, int bits);

// The fewest bits whose RelativeStep is at most `allowed`.
int BitsForStep(const LineSurvey& survey, double allowed);

struct RealPrecision {
  int primes = 1;
  int bits_a = 0;
  int bits_b = 0;
  double error = 0;    // From rounding the factors, relative to each entry of |A||B|.
  double overlap = 0;  // LeastOverlap, or 0 if it was not needed.
};

// The fewest primes that keep the error within `allowed`, or those that the options fix, and all
// the bits that they hold. Levels are Level::kLargest under --precision, else Level::kLength.
absl::StatusOr<RealPrecision> ChoosePrecision(const LineSurvey& a, const LineSurvey& b,
                                              const NumberOptions& options, double allowed);

// The error relative to the length of an entry's row of A times that of its column of B. It stays
// small when entries are too small to be kept at all.
double NormwiseError(const LineSurvey& a, const LineSurvey& b, const RealPrecision& precision);

}  // namespace sdmm
