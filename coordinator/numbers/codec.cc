#include "coordinator/numbers/codec.h"

#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/matrix/shapes.h"
#include "coordinator/numbers/integer_codec.h"
#include "coordinator/numbers/real_codec.h"
#include "coordinator/numbers/user_modulus.h"

namespace sdmm {

absl::Status CheckNumberOptions(const NumberOptions& options) {
  if (options.has_modulus() && !IsValidUserModulus(options.modulus)) {
    return InvalidArgument("--modulus must be from 2 to 2^", kMaxUserModulusBits);
  }
  if (options.precision < 0 || options.precision > kMaxPrecision) {
    return InvalidArgument("--precision must be from 1 to ", kMaxPrecision, " bits, not ",
                           options.precision);
  }
  if (options.fields < 0 || options.fields > kMaxPrimes) {
    return InvalidArgument("--fields must be from 1 to ", kMaxPrimes, ", not ", options.fields);
  }
  return absl::OkStatus();
}

uint64_t Codec::BookkeepingBytes(ElementType a, ElementType b, uint64_t rows, uint64_t inner,
                                 uint64_t cols) {
  // Reals have a scale for each row of A and each column of B, unless they are empty.
  return (IsReal(a) || IsReal(b)) && inner > 0 ? (rows + cols) * sizeof(int16_t) : 0;
}

absl::StatusOr<std::unique_ptr<Codec>> Codec::Create(MatrixSource a, MatrixSource b,
                                                     const NumberOptions& options,
                                                     MatrixSink* sink) {
  SDMM_RETURN_IF_ERROR(CheckNumberOptions(options));
  SDMM_RETURN_IF_ERROR(CheckShapesMatch(a.rows(), a.cols(), b.rows(), b.cols()));
  if (IsReal(a.type()) || IsReal(b.type())) return MakeRealCodec(a, b, options, sink);
  return MakeIntegerCodec(a, b, options, sink);
}

}  // namespace sdmm
