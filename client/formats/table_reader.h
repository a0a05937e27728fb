#pragma once

#include "absl/status/statusor.h"
#include "client/formats/matrix_file.h"
#include "client/formats/table_layout.h"

namespace sdmm {

// Reads the numbers and row labels of a table whose layout is known.
absl::StatusOr<LoadedMatrix> ReadTable(TableLayout layout, const ReadOptions& options);

}  // namespace sdmm
