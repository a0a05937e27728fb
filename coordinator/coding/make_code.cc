#include "coordinator/coding/make_code.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "common/base/interruption.h"
#include "common/base/limits.h"
#include "common/base/memo.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/algebra/roots_of_unity.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/masks.h"

namespace sdmm {
namespace {

using CodeOrRefusal = absl::StatusOr<std::shared_ptr<const LinearCode>>;

template <typename... Parts>
absl::Status Refusal(const Parts&... parts) {
  return absl::FailedPreconditionError(absl::StrCat(parts...));
}

bool CanCheck(const Scheme& scheme, int shares) {
  return PrivacyCheckWork(scheme.table, shares) <= kMaxCheckWork;
}

// The searches among coalitions and among sets of replies, at one choice of points.
double CheckWork(const Scheme& scheme, int shares, int prime_bits) {
  const auto if_run = [](double work) { return work <= kMaxCheckWork ? work : 0; };
  return if_run(PrivacyCheckWork(scheme.table, shares)) +
         if_run(DecodingCheckWork(scheme, shares, prime_bits));
}

// What no choice of prime or points can mend.
absl::Status CheckShareCount(const Scheme& scheme, int shares) {
  const int64_t cycle = scheme.table.cycle;
  if (shares < scheme.threshold) return Refusal("it needs ", scheme.threshold, " shares");
  if (shares > kMaxPoolSize) return Refusal("a code has at most ", kMaxPoolSize, " shares");
  if (cycle != 0 && shares > cycle) {
    return Refusal("it has only ", cycle, " points, enough for ", cycle - scheme.threshold,
                   " stragglers");
  }
  if (cycle != 0 && !CanCheck(scheme, shares)) {
    return Refusal("it has too many coalitions to check, and its points cannot be random");
  }
  return absl::OkStatus();
}

// The code at the points 1, g, g^2, ... for g = `ratio`. Such points are never 0, their coalitions
// are N / T times quicker to check than those of arbitrary points, and interpolation is quadratic.
CodeOrRefusal CodeWithRatio(const Scheme& scheme, const Modulus& modulus, int shares,
                            uint64_t ratio) {
  std::vector<uint64_t> points(shares, 1);
  for (int i = 1; i < shares; ++i) points[i] = modulus.Mul(points[i - 1], ratio);
  if (std::count(points.begin(), points.end(), 1) > 1) return Refusal("its points repeat");
  SDMM_ASSIGN_OR_RETURN(const CertifiedPoints certified,
                        CertifiedPoints::Check(scheme, modulus, std::move(points)));
  return LinearCode::Create(certified);
}

// The values of g to try, in order. In a large field, points fail by chance so rarely that two are
// enough; a small field gets as many as the work allows.
std::vector<uint64_t> CandidateRatios(const Modulus& modulus, const Scheme& scheme, int shares) {
  const double affordable =
      std::min(8192.0 / shares, kMaxCheckWork / (1 + CheckWork(scheme, shares, modulus.bits())));
  const size_t wanted = modulus.bits() > kLargeFieldBits
                            ? 2
                            : std::clamp(static_cast<int>(affordable), 2, kMostPointChoices);
  const int64_t cycle = scheme.table.cycle;
  const uint64_t order = cycle == 0 ? modulus.value() - 1 : cycle;
  const uint64_t root = cycle == 0 ? 0 : RootOfUnity(modulus, cycle);
  std::vector<uint64_t> ratios;
  for (uint64_t i = 1; i < order && ratios.size() < wanted; ++i) {
    if (cycle == 0) {
      ratios.push_back(i + 1);
    } else if (std::gcd(i, order) == 1) {
      ratios.push_back(modulus.Pow(root, i));
    }
  }
  return ratios;
}

CodeOrRefusal SearchForCode(const Scheme& scheme, const Modulus& modulus, int shares) {
  CodeOrRefusal code = Refusal("the field has too few points");
  for (const uint64_t ratio : CandidateRatios(modulus, scheme, shares)) {
    InterruptionPoint();
    code = CodeWithRatio(scheme, modulus, shares, ratio);
    if (code.ok()) break;
  }
  return code;
}

CodeOrRefusal CachedCode(const Scheme& scheme, const Modulus& modulus, int shares) {
  using Key = std::tuple<std::array<Exponents, 4>, int64_t, int, bool, uint64_t, int>;
  constexpr size_t kCachedWords = size_t{1} << 23;
  static auto& memo = *new Memo<Key, CodeOrRefusal>(kCachedWords);
  const DegreeTable& table = scheme.table;
  const size_t words = CodeBytes(scheme, shares) / sizeof(uint64_t);
  return memo.Get({{table.a, table.b, table.c, table.d},
                   table.cycle,
                   scheme.split.inner,
                   scheme.gram,
                   modulus.value(),
                   shares},
                  words, [&] { return SearchForCode(scheme, modulus, shares); });
}

CodeOrRefusal StatisticalCode(const Scheme& scheme, const Modulus& modulus, int shares) {
  for (int draw = 1;; ++draw) {
    SDMM_ASSIGN_OR_RETURN(const CertifiedPoints certified,
                          CertifiedPoints::Draw(scheme, modulus, shares));
    CodeOrRefusal code = LinearCode::Create(certified);
    if (code.ok() || draw == CertifiedPoints::kDrawsPerRound) return code;
  }
}

CodeOrRefusal CodeOverPrime(const Scheme& scheme, const Modulus& modulus,
                            const CodeOptions& options) {
  const uint64_t units = modulus.value() - 1;
  const int64_t order = RootOrder(scheme);
  if (units < static_cast<uint64_t>(options.shares)) {
    return Refusal("the field has too few non-zero points");
  }
  if (units % order != 0) return Refusal("it needs ", order, " to divide p - 1");
  if (DecodingCheckWork(scheme, options.shares, modulus.bits()) > kMaxCheckWork)
    return NotSureToDecode(scheme, options.shares);
  if (CanCheck(scheme, options.shares)) return CachedCode(scheme, modulus, options.shares);
  if (options.allow_statistical && options.shares > kMostStatisticalShares) {
    return Refusal("a statistical code has at most ", kMostStatisticalShares, " shares");
  }
  if (options.allow_statistical) return StatisticalCode(scheme, modulus, options.shares);
  return Refusal(
      "it has too many coalitions to check; pass --allow-statistical or choose another "
      "scheme");
}

absl::StatusOr<std::vector<std::shared_ptr<const LinearCode>>> CodesOverFields(
    const Scheme& scheme, Fields fields, const CodeOptions& options) {
  // Finding a prime takes longer than a small job does.
  static auto& primes = *new Memo<std::pair<uint64_t, int64_t>, Modulus>(4096);
  const int64_t order = RootOrder(scheme);
  std::vector<std::shared_ptr<const LinearCode>> codes;
  bool refused_before = false;
  for (uint64_t bound = fields.ceiling(); std::ssize(codes) < fields.count;) {
    InterruptionPoint();
    const Modulus modulus = primes.Get({bound, order}, 1, [&] { return PrimeBelow(bound, order); });
    bound = modulus.value();
    if (bound <= fields.floor()) return Refusal("too few primes suit it");
    CodeOrRefusal code = CodeOverPrime(scheme, modulus, options);
    if (code.ok()) {
      codes.push_back(*std::move(code));
    } else if (std::exchange(refused_before, true)) {
      // A table may fail over one large prime by chance. If it fails over two, it is at fault.
      return code.status();
    }
  }
  return codes;
}

absl::Status AboutScheme(const Scheme& scheme, int shares, const absl::Status& status) {
  return WithContext(absl::StrCat(scheme.label, " cannot be used with ", shares, " shares"),
                     status);
}

}  // namespace

uint64_t CodeBytes(const Scheme& scheme, int shares) {
  const DegreeTable& table = scheme.table;
  const uint64_t encoders = table.a.size() + table.b.size() + table.c.size() + table.d.size();
  const uint64_t blocks = scheme.split.k * scheme.split.l;
  const uint64_t relations = shares - scheme.threshold + blocks;
  return (encoders + relations + LinearCode::kDecodersKept * blocks) * shares * sizeof(uint64_t) +
         2 * kKiB;
}

uint64_t CodeScratchBytes(int shares) { return uint64_t{3} * shares * shares * sizeof(uint64_t); }

double InterpolationWork(int threshold, int shares) {
  return 1.0 * threshold * threshold * (1 + (shares - threshold) / 4.0);
}

double CodeWork(const Scheme& scheme, int shares, int prime_bits) {
  const double threshold = scheme.threshold;
  const double interpolation = InterpolationWork(scheme.threshold, shares);
  const double inversion = CanCheck(scheme, shares) ? 0 : threshold * threshold * threshold / 16;
  return interpolation + inversion + CheckWork(scheme, shares, prime_bits);
}

Privacy PrivacyWithinReach(const DegreeTable& table, int shares) {
  if (HasProvableMasks(table)) return Privacy::kProved;
  return PrivacyCheckWork(table, shares) <= kMaxCheckWork ? Privacy::kChecked
                                                          : Privacy::kStatistical;
}

std::optional<Privacy> ExpectedPrivacy(const Scheme& scheme, int shares) {
  if (!CheckShareCount(scheme, shares).ok()) return std::nullopt;
  const DegreeTable& table = scheme.table;
  for (const Exponents* masks : {&table.c, &table.d}) {
    const std::optional<int64_t> step = ProgressionStep(*masks, table.cycle);
    if (step && table.cycle != 0 && table.cycle / std::gcd(*step, table.cycle) < shares) {
      return std::nullopt;  // Two points have the same x^step.
    }
  }
  return PrivacyWithinReach(table, shares);
}

CodeOrRefusal MakeCode(const Scheme& scheme, const Modulus& modulus, const CodeOptions& options) {
  SDMM_RETURN_IF_ERROR(
      AboutScheme(scheme, options.shares, CheckShareCount(scheme, options.shares)));
  CodeOrRefusal code = CodeOverPrime(scheme, modulus, options);
  if (code.ok()) return code;
  return WithContext(absl::StrCat("modulo ", modulus.value()),
                     AboutScheme(scheme, options.shares, code.status()));
}

int PrimeBitsFor(const Scheme& scheme, int shares, int prime_bits) {
  if (prime_bits == kMaxModulusBits || !CanCheck(scheme, shares)) return kMaxModulusBits;
  // Below kLargeFieldBits every set of replies is tested too, unless they are sure to decode. That
  // should not hold up a small job.
  constexpr double kMostDecodingWork = kMaxCheckWork / 100;
  const DegreeTable& table = scheme.table;
  double decoding = DependentRowsWork(shares, shares - scheme.threshold, 0);
  if (decoding > kMostDecodingWork) {
    if (DecodingCheckWork(scheme, shares, kLargeFieldBits) > 0)
      return std::max(prime_bits, kLargeFieldBits + 1);
    decoding = 0;
  }
  // A unit of work tests at most `shares` matrices, each singular with a chance near 1 / p.
  constexpr double kOddsAgainstFailure = 16;
  const double for_checks =
      kOddsAgainstFailure * shares * (PrivacyCheckWork(table, shares) + decoding);
  // This leaves 128 numbers that are 1 modulo that order between the floor and the ceiling.
  const double for_roots = 0x1p17 * static_cast<double>(RootOrder(scheme));
  return std::clamp(std::ilogb(std::max({1.0, for_checks, for_roots})) + 1, prime_bits,
                    kMaxModulusBits);
}

absl::StatusOr<std::vector<std::shared_ptr<const LinearCode>>> MakeCodes(
    const Scheme& scheme, int count, const CodeOptions& options) {
  if (count < 1 || count > kMaxPrimes) {
    return InvalidArgument("the number of primes must be from 1 to ", kMaxPrimes, ", not ", count);
  }
  SDMM_RETURN_IF_ERROR(
      AboutScheme(scheme, options.shares, CheckShareCount(scheme, options.shares)));
  const int bits = PrimeBitsFor(scheme, options.shares, options.prime_bits);
  constexpr int kMostFullChecks = 16;
  const auto is_too_much = [&](double work) {
    return count * work > kMostFullChecks * kMaxCheckWork;
  };
  if (CanCheck(scheme, options.shares) &&
      is_too_much(PrivacyCheckWork(scheme.table, options.shares))) {
    return AboutScheme(scheme, options.shares,
                       Refusal("it has too many coalitions to check over ", count,
                               " primes; choose a scheme whose privacy is proved"));
  }
  if (is_too_much(CheckWork(scheme, options.shares, bits))) {
    return AboutScheme(scheme, options.shares,
                       Refusal("it has too many sets of replies to check over ", count,
                               " primes; ask for fewer stragglers"));
  }
  auto codes = CodesOverFields(scheme, {count, bits}, options);
  if (!codes.ok() && bits < kMaxModulusBits) codes = CodesOverFields(scheme, {count}, options);
  SDMM_RETURN_IF_ERROR(AboutScheme(scheme, options.shares, codes.status()));
  return codes;
}

}  // namespace sdmm
