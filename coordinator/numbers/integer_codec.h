#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "coordinator/numbers/codec.h"
#include "sdmm/matrix.h"

namespace sdmm {

// For two integer matrices whose shapes and options have been checked.
absl::StatusOr<std::unique_ptr<Codec>> MakeIntegerCodec(const Matrix& a, const Matrix& b,
                                                        const NumberOptions& options);

// For Codec::CreateGram, which supplies ReadA and the lower triangle.
absl::StatusOr<std::unique_ptr<Codec>> MakeIntegerGramCodec(const Matrix& x,
                                                            const NumberOptions& options);

}  // namespace sdmm
