#include "coordinator/numbers/user_modulus.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {

bool IsValidUserModulus(const NTL::ZZ& modulus) {
  return NTL::compare(modulus, 2) >= 0 && NTL::NumBits(modulus - 1) <= kMaxUserModulusBits;
}

absl::StatusOr<NTL::ZZ> ParseUserModulus(const std::string& text) {
  NTL::ZZ modulus;
  if (text.empty()) return modulus;
  const auto digits = absl::StripPrefix(absl::StripAsciiWhitespace(text), "+");
  if (std::all_of(digits.begin(), digits.end(), absl::ascii_isdigit)) {
    for (const char digit : digits) {
      // Megabytes of digits would take quadratic time.
      if (NTL::NumBits(modulus) > kMaxUserModulusBits + 1) break;
      modulus *= 10;
      modulus += digit - '0';
    }
  }
  if (IsValidUserModulus(modulus)) return modulus;
  return InvalidArgument("the modulus must be a decimal number from 2 to 2^", kMaxUserModulusBits,
                         ", not \"", Printable(text, 40), "\"");
}

Remainders::Remainders(const NTL::ZZ& modulus)
    : modulus_(modulus), words_(NTL::NumBits(modulus - 1) / 64 + 1) {
  if (NTL::NumBits(modulus - 1) > 64) return;
  NTL::BytesFromZZ(reinterpret_cast<unsigned char*>(&short_modulus_), modulus, sizeof(Uint128));
}

ConstWords Remainders::OfLong(ConstWords magnitude, bool negative) {
  NTL::ZZFromBytes(rest_, reinterpret_cast<const unsigned char*>(magnitude.data()),
                   static_cast<int64_t>(magnitude.size_bytes()));
  if (negative) NTL::negate(rest_, rest_);
  rest_ %= modulus_;  // NTL's remainder has the divisor's sign.
  NTL::BytesFromZZ(reinterpret_cast<unsigned char*>(words_.data()), rest_,
                   static_cast<int64_t>(words_.size() * sizeof(uint64_t)));
  return words_;
}

}  // namespace sdmm
