#pragma once

// Finds the delimiter and the decimal mark of delimited text, or refuses to guess.

#include <string_view>

#include "absl/status/status.h"
#include "client/formats/sheet_layout.h"

namespace sdmm {

// The delimiter that makes rows of numbers of the most lines near the top. With `decimal` given as
// ',', a comma is the last choice.
char GuessDelimiter(std::string_view text, char decimal);

// A guessed comma or space may be part of a number, as in 1,234 or 1 234. That is noted if it is
// possible, and refused if it is likely. `is_tsv` says that the file's name ends in .tsv.
absl::Status CheckDelimiterSeparatesCells(bool is_tsv, SheetLayout& layout);

// Sets the layout's decimal mark from the first number that can be read in only one way.
absl::Status GuessDecimalMark(SheetLayout& layout);

}  // namespace sdmm
