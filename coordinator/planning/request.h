#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "common/field/modulus.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/schemes/scheme.h"

namespace sdmm {

namespace v1 {
class JobOptions;
}

// A is rows x inner and B is inner x cols.
struct ProductShape {
  size_t rows = 1;
  size_t inner = 1;
  size_t cols = 1;
};

// A job's options once they have been checked.
struct PlanRequest {
  int collusion = 1;
  // The plan has as many spares in this range as the pool allows.
  int most_stragglers = 1;
  int least_stragglers = 0;
  Partition split = {0, 0, 0};  // 0 leaves the choice to the planner.
  std::string family;
  std::optional<Scheme> table;
  PublicFactor public_factor = PublicFactor::kNone;
  bool allow_statistical = false;
  double bandwidth = 0;  // Bytes a second; 0 until it is known.
  NumberOptions numbers;

  // These follow from the data and the coordinator.
  ProductShape shape;
  bool gram = false;  // A is the transpose of B, so the Gram schemes compete with the others.
  int primes = 1;
  int prime_bits = kMaxModulusBits;  // The least width that they may have.
  std::optional<Modulus> direct_modulus;
  uint64_t memory_budget = uint64_t{1} << 30;
  // Told how much memory a scheme's codes will take, before they are made. An error rules it out.
  std::function<absl::Status(uint64_t bytes)> make_room_for_codes = [](uint64_t) {
    return absl::OkStatus();
  };

  // No scheme withstands the collusion on fewer, however many workers they have.
  int fewest_domains() const {
    return (public_factor == PublicFactor::kNone ? 2 : 1) * collusion + 1;
  }
};

// "a", "b" or empty, as options and reports spell it.
const char* PublicFactorName(PublicFactor factor);

// The one validator for a job's options.
absl::StatusOr<PlanRequest> ParseJobOptions(const v1::JobOptions& options);

}  // namespace sdmm
