#pragma once

// Numbers as programs and people write them. Nothing here depends on the locale.

#include <cstdint>
#include <string>
#include <string_view>

namespace sdmm {

struct Number {
  enum class Kind { kNone, kInteger, kLongInteger, kReal, kNotFinite, kOutOfRange };

  bool is_finite() const { return kind >= Kind::kInteger && kind <= Kind::kReal; }
  int64_t integer() const { return static_cast<int64_t>(magnitude) * (1 - 2 * int{negative}); }

  Kind kind = Kind::kNone;
  bool negative = false;
  bool grouped = false;     // It has thousands separators.
  bool boolean = false;     // It is TRUE or FALSE.
  uint64_t magnitude = 0;   // Of a kInteger: below 2^63.
  double real = 0;          // Of a kReal, without its sign.
  std::string_view digits;  // Of a kLongInteger. Valid until the parser's next call.
};

class NumberParser {
 public:
  // `decimal` is '.' or ','. The other one, a space or an apostrophe may separate thousands.
  explicit NumberParser(char decimal) : decimal_(decimal) {}

  Number Parse(std::string_view text);

  // A short cut for the commonest cells: [-]digits[.digits][exponent] at the start of `text`, whose
  // length it returns. 0 leaves the cell to Parse.
  size_t ParseLeading(std::string_view text, Number& number) const;

  // No thousands and no words, but an exponent may lack its letter, as in 1.5-101.
  Number ParseFortran(std::string_view text);

 private:
  Number ParseUnusual(std::string_view text);
  bool CopyWholePart(std::string_view& text, bool& grouped);

  char decimal_;
  std::string plain_;  // The number as std::from_chars takes it.
};

// Whether `text` is a finite number with either decimal mark.
bool IsNumber(std::string_view text);

// What is wrong with a number that is not finite, and what to do.
const char* NumberTrouble(const Number& number);

}  // namespace sdmm
