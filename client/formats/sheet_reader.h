#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "client/formats/matrix_file.h"

namespace sdmm {

// Reads decoded text with one row to a line. `is_tsv` says that the file's name ends in .tsv.
absl::StatusOr<LoadedMatrix> ParseSheet(std::string_view text, bool is_tsv,
                                        const ReadOptions& options);

}  // namespace sdmm
