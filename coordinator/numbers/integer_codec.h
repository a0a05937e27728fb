#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "coordinator/numbers/codec.h"
#include "sdmm/matrix.h"

namespace sdmm {

// For two integer matrices whose shapes and options have been checked.
absl::StatusOr<std::unique_ptr<Codec>> MakeIntegerCodec(MatrixSource a, MatrixSource b,
                                                        const NumberOptions& options,
                                                        MatrixSink* sink);

// For Codec::CreateGram, which supplies ReadA and the lower triangle.
absl::StatusOr<std::unique_ptr<Codec>> MakeIntegerGramCodec(MatrixSource x,
                                                            const NumberOptions& options);

}  // namespace sdmm
