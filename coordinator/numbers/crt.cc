#include "coordinator/numbers/crt.h"

#include <algorithm>

#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {

int PrimesFor(const NTL::ZZ& bound) {
  const NTL::ZZ range = 2 * bound;
  if (range < static_cast<long>(PrimeFloor(1))) return 1;
  const auto floor = static_cast<long>(PrimeFloor(2));
  int primes = 2;
  for (NTL::ZZ product = NTL::ZZ(floor) * floor; product <= range; product *= floor) ++primes;
  return primes;
}

absl::StatusOr<int> FixedPrimes(const NumberOptions& options, size_t inner) {
  if (options.precision == 0) return options.fields;
  const int needed = PrimesFor(NTL::conv<NTL::ZZ>(inner) << (2 * options.precision));
  if (options.fields != 0 && options.fields < needed) {
    return InvalidArgument("--precision ", options.precision, " takes ", Plural(needed, "prime"),
                           " for sums of ", Plural(inner, "term"), ", and --fields allows ",
                           options.fields, ". Raise --fields or lower --precision");
  }
  return std::max(needed, options.fields);
}

std::optional<Modulus> DirectModulus(const NumberOptions& options) {
  if (NTL::NumBits(options.modulus) > kMaxModulusBits || options.fields > 1) return std::nullopt;
  const absl::StatusOr<Modulus> prime = Modulus::Create(NTL::conv<uint64_t>(options.modulus));
  return prime.ok() ? std::optional(*prime) : std::nullopt;
}

// With x = d0 + d1 p0 + d2 p0 p1 + ..., digit i is (x - the terms before it) / (p0 ... p(i-1))
// modulo pi. The weights are those of the earlier digits, then that of x, all times 2^64.
Crt::Crt(std::span<const Modulus> moduli) {
  for (size_t i = 0; i < moduli.size(); ++i) {
    const Modulus& modulus = moduli[i];
    uint64_t inverse =
        modulus.value();  // Right to 3 bits, and each of Newton's steps doubles that.
    for (int step = 0; step < 5; ++step) inverse *= 2 - inverse * modulus.value();
    primes_.push_back({modulus.value(), inverse});

    uint64_t place = 1;
    for (size_t j = 0; j < i; ++j) {
      weights_.push_back(modulus.Negate(place));
      place = modulus.Mul(place, modulus.Reduce(moduli[j].value()));
    }
    weights_.push_back(1);
    const uint64_t factor = i == 0 ? 1 : modulus.ReduceWide(Uint128{modulus.Inverse(place)} << 64);
    for (uint64_t& weight : std::span(weights_).last(i + 1)) weight = modulus.Mul(weight, factor);
  }
}

}  // namespace sdmm
