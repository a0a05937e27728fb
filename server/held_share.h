#pragma once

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

  // Reads the factor of one or more columns that `header` announces, modulo each prime in turn, and
  // multiplies by it. Gives the product for each prime, row by row, which is valid until the next
  // call. ABORTED if the caller goes on to another factor first.
  absl::StatusOr<std::span<const uint64_t>> MultiplyBy(const v1::FactorShareHeader& header,
                                                       PanelReader& reader, Heartbeat& heartbeat);

 private:
  void Multiply(size_t prime);
  void MultiplyTransposed(size_t prime);

  const HeldShape shape_;
  const int threads_;
  std::vector<Modulus> moduli_;
  std::vector<std::vector<ResidueMatrix>> panels_;  // By prime.
  ResidueMatrix factor_;
  ResidueMatrix transposed_;
  ResidueMatrix products_;  // One to a row.
  BackgroundWork work_;
};

}  // namespace sdmm
