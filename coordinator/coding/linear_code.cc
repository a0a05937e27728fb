#include "coordinator/coding/linear_code.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/base/check.h"
#include "common/base/interruption.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/algebra/roots_of_unity.h"
#include "coordinator/coding/privacy_check.h"
#include "coordinator/coding/relations.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/masks.h"

namespace sdmm {
namespace {

ResidueMatrix MatrixOf(std::span<const uint64_t> entries, size_t rows) {
  ResidueMatrix matrix(rows, entries.size() / rows);
  std::copy(entries.begin(), entries.end(), matrix.words().begin());
  return matrix;
}

// Turns the weights of a Gram scheme's coefficients into those of the blocks that they are made of.
// The masks' weights stay, and with them the privacy verdict.
void PairBlocks(const Modulus& modulus, size_t blocks, ResidueMatrix& weights) {
  if (blocks == 1) return;
  SDMM_CHECK(modulus.value() % 4 == 1);
  const uint64_t i = RootOfUnity(modulus, 4);
  const uint64_t half = modulus.Inverse(2);
  for (size_t share = 0; share < weights.rows(); ++share) {
    for (size_t j = 0, k = blocks - 1; j < k; ++j, --k) {
      const uint64_t first = weights(share, j);
      const uint64_t second = modulus.Mul(weights(share, k), half);
      weights(share, j) = modulus.Add(first, second);
      weights(share, k) = modulus.Mul(i, modulus.Sub(first, second));
    }
  }
}

ResidueMatrix Encoder(const CertifiedPoints& certified, bool of_a) {
  const Scheme& scheme = certified.scheme();
  const Exponents exponents =
      of_a || scheme.gram ? RowExponents(scheme.table) : ColumnExponents(scheme.table);
  ResidueMatrix weights = MatrixOf(PowerMatrix(certified.modulus(), certified.points(), exponents),
                                   certified.points().size());
  if (scheme.gram) PairBlocks(certified.modulus(), scheme.split.inner, weights);
  return weights;
}

// In a large field a given set is singular with a chance near 1 / p, unless roots of unity of
// composite order make it so.
bool IsTrustedToDecode(const Scheme& scheme, int shares, int prime_bits) {
  const int64_t cycle = scheme.table.cycle;
  return shares == scheme.threshold ||
         (prime_bits > kLargeFieldBits && (cycle == 0 || IsPrime(cycle)));
}

// Any `threshold` replies decode if any `spares` columns of the spares' relations are independent.
bool AnyRepliesDecode(const CertifiedPoints& certified, const ResidueMatrix& relations) {
  const DegreeTable& table = certified.scheme().table;
  const int shares = static_cast<int>(relations.cols());
  const int spares = shares - certified.scheme().threshold;
  if (IsTrustedToDecode(certified.scheme(), shares, certified.modulus().bits())) return true;
  if (const std::optional<int64_t> step = ProgressionStep(DistinctDegrees(table), table.cycle)) {
    std::vector<uint64_t> nodes = PowerMatrix(certified.modulus(), certified.points(), {*step});
    std::sort(nodes.begin(), nodes.end());
    return std::adjacent_find(nodes.begin(), nodes.end()) == nodes.end();
  }
  if (DependentRowsWork(shares, spares, 0) > kMaxCheckWork) return false;
  std::vector<uint64_t> columns;
  for (int share = 0; share < shares; ++share) {
    for (int spare = 0; spare < spares; ++spare) columns.push_back(relations(spare, share));
  }
  return !FindDependentRows(certified.modulus(), std::move(columns), spares);
}

// Spends one of the zero relations in rows [spent, spares) to clear a column from the rows below
// it. False if none of them involves that share.
bool ClearColumn(const Modulus& modulus, ResidueView rows, size_t spent, size_t spares, int share) {
  size_t pivot = spent;
  while (pivot < spares && rows(pivot, share) == 0) ++pivot;
  if (pivot == spares) return false;
  uint64_t* top = rows.row(spent);
  if (pivot != spent) std::swap_ranges(top, top + rows.cols, rows.row(pivot));
  const uint64_t inverse = modulus.Inverse(top[share]);
  for (size_t i = spent + 1; i < rows.rows; ++i) {
    uint64_t* row = rows.row(i);
    const uint64_t factor = modulus.Mul(row[share], inverse);
    if (factor == 0) continue;
    for (size_t j = 0; j < rows.cols; ++j)
      row[j] = modulus.Sub(row[j], modulus.Mul(factor, top[j]));
  }
  return true;
}

}  // namespace

int64_t RootOrder(const Scheme& scheme) {
  const int64_t for_pairs = scheme.gram && scheme.split.inner > 1 ? 4 : 1;
  return std::lcm(std::max<int64_t>(scheme.table.cycle, 1), for_pairs);
}

double DecodingCheckWork(const Scheme& scheme, int shares, int prime_bits) {
  if (IsTrustedToDecode(scheme, shares, prime_bits) ||
      ProgressionStep(DistinctDegrees(scheme.table), scheme.table.cycle)) {
    return 0;
  }
  return DependentRowsWork(shares, shares - scheme.threshold, 0);
}

absl::Status NotSureToDecode(const Scheme& scheme, int shares) {
  return absl::FailedPreconditionError(
      absl::StrCat("not every ", scheme.threshold, " of its ", shares,
                   " replies are sure to decode; ask for fewer stragglers"));
}

LinearCode::LinearCode(const CertifiedPoints& points)
    : modulus_(points.modulus()),
      split_(points.scheme().split),
      masks_(points.scheme().masks()),
      threshold_(points.scheme().threshold),
      privacy_(points.privacy()),
      leak_bound_(points.leak_bound()),
      encode_a_(Encoder(points, /*of_a=*/true)),
      encode_b_(Encoder(points, /*of_a=*/false)) {}

absl::StatusOr<std::shared_ptr<const LinearCode>> LinearCode::Create(
    const CertifiedPoints& points) {
  std::optional<ResidueMatrix> relations = ReplyRelations(points);
  if (!relations) return absl::FailedPreconditionError("its replies do not determine the product");
  if (!AnyRepliesDecode(points, *relations))
    return NotSureToDecode(points.scheme(), static_cast<int>(points.points().size()));
  std::shared_ptr<LinearCode> code(new LinearCode(points));
  code->relations_ = *std::move(relations);
  return code;
}

std::optional<Decoder> LinearCode::DecoderFor(std::span<const int> replied) const {
  if (std::ssize(replied) < threshold_ ||
      std::any_of(replied.begin(), replied.end(), [&](int i) { return i < 0 || i >= shares(); })) {
    return std::nullopt;
  }
  std::vector<int> key(replied.begin(), replied.end());
  if (std::ssize(key) == threshold_) std::sort(key.begin(), key.end());  // All will be used.
  const std::shared_ptr<const Decoder> decoder = recent_decoders_.Get(
      key, 1, [&] { return std::make_shared<const Decoder>(SolveDecoder(key)); });
  if (decoder->shares.empty()) return std::nullopt;
  return Decoder{decoder->shares, MatrixOf(decoder->weights.words(), decoder->weights.rows())};
}

// Each spare's relation removes one share from the decoder: the missing ones, then the latest.
Decoder LinearCode::SolveDecoder(const std::vector<int>& replied) const {
  ResidueMatrix rows = MatrixOf(relations_.words(), relations_.rows());
  const size_t spares = shares() - threshold_;
  size_t spent = 0;
  const auto remove = [&](int share) {
    InterruptionPoint();
    if (!ClearColumn(modulus_, rows.view(), spent, spares, share)) return false;
    ++spent;
    return true;
  };
  std::vector<bool> present(shares());
  std::vector<int> arrivals;
  for (const int share : replied) {
    if (!present[share]) arrivals.push_back(share);
    present[share] = true;
  }
  for (int share = 0; share < shares(); ++share) {
    if (!present[share] && !remove(share)) return {};
  }
  Decoder decoder;
  for (auto share = arrivals.rbegin(); share != arrivals.rend(); ++share) {
    if (!remove(*share)) decoder.shares.push_back(*share);
  }
  std::sort(decoder.shares.begin(), decoder.shares.end());
  decoder.weights.Reshape(rows.rows() - spares, decoder.shares.size());
  for (size_t block = 0; block < decoder.weights.rows(); ++block) {
    for (size_t j = 0; j < decoder.shares.size(); ++j) {
      decoder.weights(block, j) = rows(spares + block, decoder.shares[j]);
    }
  }
  return decoder;
}

}  // namespace sdmm
