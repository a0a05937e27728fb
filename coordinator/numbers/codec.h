#pragma once

// Integers and reals <-> residues.

#include <NTL/ZZ.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/field/modulus.h"
#include "common/matrix/matrix_sink.h"
#include "common/matrix/matrix_source.h"
#include "common/matrix/residue_matrix.h"
#include "coordinator/algebra/fields.h"
#include "sdmm/matrix.h"

namespace sdmm {

inline constexpr int kMaxPrecision = 4096;

// With `precision` or `fields`, the primes have full width, and the entries do not decide how many.
struct NumberOptions {
  NTL::ZZ modulus;    // 0 for the exact product.
  int precision = 0;  // Bits kept of reals; 0 decides from the data.
  int fields = 0;     // Number of primes; 0 decides from the data.
  int threads = 1;    // The most that work on the entries. No result depends on it.

  bool has_modulus() const { return NTL::IsZero(modulus) == 0; }
  bool fix_primes() const { return fields != 0 || precision != 0; }
};

absl::Status CheckNumberOptions(const NumberOptions& options);

// Puts a product together from its residues.
class ProductAssembler {
 public:
  struct Result {
    // Integers: int64 if every entry fits; else uint64 if they fit that and both inputs are
    // unsigned or there is a modulus; else wide integers. Reals: NumPy's result type.
    Matrix product;
    // No entry is further from the truth than this times its entry of |A||B|. 0 for integers.
    double error_bound = 0;
    std::vector<std::string> warnings;
  };

  virtual ~ProductAssembler() = default;

  // Joins one block of AB, given modulo each of `moduli` (all the primes, or just the direct
  // modulus), into the product. Entries beyond the edges are ignored. The primes may differ from
  // block to block. Each block is written once. Calls for different rows may run at once, and
  // beside reads of the factors.
  virtual void Write(std::span<const Modulus> moduli, std::span<const ConstResidueView> residues,
                     size_t top, size_t left) = 0;

  // Call once. Entries that were never written are zero.
  virtual absl::StatusOr<Result> Finish() = 0;
};

// Serves one product AB.
class Codec : public ProductAssembler {
 public:
  // Checks the shapes, the options and the entries. `a` and `b` must outlive the codec.
  // So must `sink`, which if given takes the product, and leaves that of the result empty.
  // With a sink or a stored matrix, this and the reads and writes may InterruptIfError.
  static absl::StatusOr<std::unique_ptr<Codec>> Create(MatrixSource a, MatrixSource b,
                                                       const NumberOptions& options,
                                                       MatrixSink* sink = nullptr);

  // The same with the transpose of `x` as A, and `x` as B. The product is exactly symmetric, and
  // entries below its diagonal need not be written.
  static absl::StatusOr<std::unique_ptr<Codec>> CreateGram(MatrixSource x,
                                                           const NumberOptions& options);

  // What a codec for these types and sizes keeps beside the factors and the product.
  static uint64_t BookkeepingBytes(ElementType a, ElementType b, uint64_t rows, uint64_t inner,
                                   uint64_t cols);

  // The product needs this many distinct primes, from 1 to kMaxPrimes, of this width or wider.
  virtual Fields fields() const = 0;

  // The memory that the product may take beyond 8 bytes an entry.
  virtual uint64_t wide_bytes() const { return 0; }

  // The user's modulus, if the job may run over that one prime instead.
  virtual std::optional<Modulus> direct_modulus() const { return std::nullopt; }

  // The residues of the block whose corner is (top, left); zero beyond the matrix's edges.
  // Thread-safe.
  virtual void ReadA(const Modulus& modulus, size_t top, size_t left, ResidueView out) const = 0;
  virtual void ReadB(const Modulus& modulus, size_t top, size_t left, ResidueView out) const = 0;
};

}  // namespace sdmm
