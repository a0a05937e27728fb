#pragma once

// Scheme + prime -> points -> privacy verdict -> code. Proved and checked codes, and refusals, are
// cached. A statistical code has fresh secret points on every call, and serves one round only.
// All functions are thread-safe, and those that make codes have interruption points.

#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/algebra/fields.h"
#include "coordinator/coding/linear_code.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

// Random points take a cubic inversion in every round.
inline constexpr int kMostStatisticalShares = 1536;

// In a small field, MakeCode may try this many sets of points.
inline constexpr int kMostPointChoices = 64;

struct CodeOptions {
  int shares = 0;  // The threshold plus the spares.
  bool allow_statistical = false;
  int prime_bits = kMaxModulusBits;  // For MakeCodes: the least width that the job can use.
};

// What one code keeps in memory, and what making a code or a decoder takes on top for a moment.
uint64_t CodeBytes(const Scheme& scheme, int shares);
uint64_t CodeScratchBytes(int shares);

// About the work of making one code at one choice of points, in the units of kMaxCheckWork.
double CodeWork(const Scheme& scheme, int shares, int prime_bits);

// The part of that which every table of this size takes.
double InterpolationWork(int threshold, int shares);

// The kind of verdict that the masks call for, whether or not the table deserves it.
Privacy PrivacyWithinReach(const DegreeTable& table, int shares);

// The best verdict that MakeCode can reach, found without testing any coalition. Nothing if the
// scheme has too few points or is certain to leak.
std::optional<Privacy> ExpectedPrivacy(const Scheme& scheme, int shares);

// FAILED_PRECONDITION, with the reason, if no points with an acceptable verdict were found.
absl::StatusOr<std::shared_ptr<const LinearCode>> MakeCode(const Scheme& scheme,
                                                           const Modulus& modulus,
                                                           const CodeOptions& options);

// The width that MakeCodes tries first. It is above `prime_bits` if a narrower prime would often
// leak or fail to decode by chance, and full for a statistical code, whose bound depends on it.
int PrimeBitsFor(const Scheme& scheme, int shares, int prime_bits);

// Codes over `count` distinct primes of one width that suit the scheme, each above the floor of
// those Fields. If narrow primes give no verdict, full ones decide.
absl::StatusOr<std::vector<std::shared_ptr<const LinearCode>>> MakeCodes(
    const Scheme& scheme, int count, const CodeOptions& options);

}  // namespace sdmm
