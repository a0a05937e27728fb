#pragma once

#include <map>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/wire/held_shape.h"
#include "server/background_work.h"
#include "server/panel_reader.h"

namespace sdmm {

// The share that one call of HoldShare keeps, and its products.
class HeldShare {
 public:
  HeldShare(const HeldShape& shape, int threads) : shape_(shape), threads_(threads) {}

  // Reads the share modulo one more prime.
  absl::Status Read(const Modulus& modulus, PanelReader& reader);

  struct Product {
    Modulus modulus;
    std::span<const uint64_t> residues;  // Row by row, and valid until the next product.
  };

  // Reads the factor of one or more columns that `header` announces, and multiplies by it. ABORTED
  // if the caller goes on to another factor first.
  absl::StatusOr<Product> MultiplyBy(const v1::FactorShareHeader& header, PanelReader& reader,
                                     Heartbeat& heartbeat);

 private:
  struct Residues {
    Modulus modulus;
    std::vector<ResidueMatrix> panels;
  };

  void Multiply(const Residues& share);
  void MultiplyTransposed(const Residues& share);

  const HeldShape shape_;
  const int threads_;
  std::map<uint64_t, Residues> by_prime_;
  ResidueMatrix factor_;
  ResidueMatrix product_;
  ResidueMatrix transposed_;
  BackgroundWork work_;
};

}  // namespace sdmm
