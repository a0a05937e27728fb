#pragma once

// Finds the numbers in a sheet: below any title and header, and right of any row labels.

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/formats/cell_scanner.h"
#include "client/formats/matrix_file.h"

namespace sdmm {

struct SheetLayout {
  template <typename... Parts>
  void NoteIf(bool applies, const Parts&... parts) {
    if (applies) notes.push_back(absl::StrCat(parts...));
  }

  CellScanner body;  // Its next filled row is the first with numbers.
  size_t first_line = 0;
  size_t first_column = 0;  // The cells to skip in each row.
  size_t cols = 0;
  // A guess rests on these, so every row must bear them out: the skipped cells are blank before
  // `margin`, and from there on are names or dates if `named_labels`.
  size_t margin = 0;
  bool named_labels = false;
  bool title_adjoins = false;  // The line just above has one cell, and might be a header.
  bool guessed_delimiter = false;
  char decimal = '.';
  std::vector<std::string> column_labels;  // If a header has one for each column.
  std::vector<std::string> notes;          // What was skipped or guessed.
};

// Whatever is doubtful stays in, to be refused as not a number.
absl::StatusOr<SheetLayout> FindLayout(CellScanner scanner, const ReadOptions& options);

}  // namespace sdmm
