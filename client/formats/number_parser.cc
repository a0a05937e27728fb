#include "client/formats/number_parser.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace sdmm {
namespace {

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

bool TakePrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, IsDigit));
  text.remove_prefix(digits.size());
  return digits;
}

// Takes any sign, also a typeset minus or dash, and returns whether it was negative.
bool TakeMinus(std::string_view& text) {
  return !TakePrefix(text, "+") &&
         (TakePrefix(text, "-") || TakePrefix(text, "\u2212") || TakePrefix(text, "\u2013"));
}

bool IsWord(std::string_view text, const char* word) {
  return absl::EqualsIgnoreCase({text.data(), text.size()}, word);
}

// Digits with perhaps a point and an exponent. Sets the kind only if that is all of `text`.
void ParsePlain(std::string_view text, bool allow_point, Number& number) {
  int64_t whole = 0;
  const auto [stop, overflow] = std::from_chars(text.begin(), text.end(), whole);
  if (text.empty() || (!IsDigit(text[0]) && text[0] != '.')) return;
  if (stop == text.end()) {
    number.kind = overflow == std::errc() ? Number::Kind::kInteger : Number::Kind::kLongInteger;
    number.magnitude = whole;
    if (overflow != std::errc()) number.digits = text.substr(text.find_first_not_of('0'));
  } else if (allow_point) {
    const auto [last, error] = std::from_chars(text.begin(), text.end(), number.real);
    if (last != text.end()) return;
    number.kind = error == std::errc() ? Number::Kind::kReal : Number::Kind::kOutOfRange;
  }
}

}  // namespace

Number NumberParser::Parse(std::string_view text) {
  Number number;
  number.negative = !text.empty() && text[0] == '-';
  ParsePlain({text.begin() + int{number.negative}, text.end()}, decimal_ == '.', number);
  if (number.kind == Number::Kind::kNone) number = ParseUnusual(text);
  return number;
}

size_t NumberParser::ParseLeading(std::string_view text, Number& number) const {
  static constexpr std::array<double, 16> kPowersOfTen = {
      1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  if (text.empty()) return 0;
  number.negative = text[0] == '-';
  const char* const start = text.data() + int{number.negative};
  const char* const end = text.data() + text.size();
  // Up to 15 digits are exact in a double, so one division rounds them correctly.
  const char* const stop = start + std::min<size_t>(end - start, kPowersOfTen.size() + 1);
  const char* at = start;
  int64_t value = 0;
  for (; at != stop && IsDigit(*at); ++at) value = value * 10 + (*at - '0');
  if (at == start || at == stop) return 0;
  if (*at != decimal_ && (*at | 0x20) != 'e') {
    number.kind = Number::Kind::kInteger;
    number.magnitude = value;
    return at - text.data();
  }
  number.kind = Number::Kind::kReal;
  if (*at == decimal_) {
    const char* const fraction = ++at;
    for (; at != stop && IsDigit(*at); ++at) value = value * 10 + (*at - '0');
    if (at != stop && at != fraction && (*at | 0x20) != 'e') {
      number.real = static_cast<double>(value) / kPowersOfTen[at - fraction];
      return at - text.data();
    }
  }
  if (decimal_ != '.') return 0;
  const auto [last, error] = std::from_chars(start, end, number.real);
  return error == std::errc() ? last - text.data() : 0;
}

// Groups have three digits, the first at most three and no leading zero, and one separator serves
// them all.
bool NumberParser::CopyWholePart(std::string_view& text, bool& grouped) {
  const std::array<std::string_view, 8> separators = {
      decimal_ == '.' ? "," : ".", " ", "'", "\u2019", "\u00A0", "\u202F", "\u2009", "\xA0"};
  plain_ = TakeDigits(text);
  if (text.empty() || text[0] == decimal_) return true;
  for (const std::string_view separator : separators) {
    if (!text.starts_with(separator)) continue;
    if (plain_.empty() || plain_.size() > 3 || plain_[0] == '0') return false;
    grouped = true;
    while (TakePrefix(text, separator)) {
      const std::string_view group = TakeDigits(text);
      if (group.size() != 3) return false;
      plain_ += group;
    }
    break;
  }
  return true;
}

Number NumberParser::ParseUnusual(std::string_view text) {
  if (IsWord(text, "true") || IsWord(text, "false")) {
    return {.kind = Number::Kind::kInteger, .boolean = true, .magnitude = text.size() == 4};
  }
  Number number = {.negative = TakeMinus(text)};
  if (IsWord(text, "nan") || IsWord(text, "inf") || IsWord(text, "infinity")) {
    return {.kind = Number::Kind::kNotFinite};
  }
  if (!CopyWholePart(text, number.grouped)) return {};
  if (TakePrefix(text, {&decimal_, 1})) {
    const std::string_view fraction = TakeDigits(text);
    // A comma at either end is punctuation.
    if (decimal_ == ',' && (plain_.empty() || fraction.empty())) return {};
    (plain_ += '.') += fraction;
  }
  if (!text.empty()) {
    // 1.234E+05 is never 1234E+05.
    if (number.grouped || text.find_first_of("eEdD") != 0) return {};
    text.remove_prefix(1);
    plain_ += TakeMinus(text) ? "e-" : "e+";
    plain_ += TakeDigits(text);
  }
  if (text.empty()) ParsePlain(plain_, true, number);
  return number;
}

Number NumberParser::ParseFortran(std::string_view text) {
  Number number = Parse(text);
  if (number.kind == Number::Kind::kNone) {
    const size_t sign = text.find_last_of("+-");
    if (sign != std::string_view::npos && text.find('.') < sign) {
      number = Parse(std::string(text).insert(sign, "e"));
    }
  }
  return number.grouped || number.boolean ? Number() : number;
}

bool IsNumber(std::string_view text) {
  return NumberParser('.').Parse(text).is_finite() || NumberParser(',').Parse(text).is_finite();
}

const char* NumberTrouble(const Number& number) {
  if (number.kind == Number::Kind::kNotFinite) {
    return "NaN and infinity cannot be multiplied. Replace it with a finite number";
  }
  if (number.kind == Number::Kind::kOutOfRange) {
    return "the number is too large or too small for float64. Scale the matrix";
  }
  return "this is not a number. Write a plain number, with no unit or symbol";
}

}  // namespace sdmm
