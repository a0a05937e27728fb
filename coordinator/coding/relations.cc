#include "coordinator/coding/relations.h"

#include <NTL/lzz_pX.h>
#include <NTL/mat_lzz_p.h>

#include <algorithm>

#include "common/base/interruption.h"
#include "coordinator/coding/privacy_check.h"
#include "coordinator/schemes/degree_table.h"

namespace sdmm {
namespace {

NTL::mat_zz_p NtlPowers(const Modulus& modulus, std::span<const uint64_t> points,
                        const Exponents& degrees) {
  const std::vector<uint64_t> powers = PowerMatrix(modulus, points, degrees);
  NTL::mat_zz_p matrix(NTL::INIT_SIZE, std::ssize(points), std::ssize(degrees));
  for (int64_t i = 0; i < std::ssize(powers); ++i) {
    matrix[i / matrix.NumCols()][i % matrix.NumCols()].LoopHole() = static_cast<int64_t>(powers[i]);
  }
  return matrix;
}

// Row j of the inverse of [node_j^i] is the Lagrange polynomial of node j. Quadratic time.
bool InvertVandermonde(const NTL::vec_zz_p& nodes, NTL::mat_zz_p& inverse) {
  const NTL::zz_pX vanishing = NTL::BuildFromRoots(nodes);
  inverse.SetDims(nodes.length(), nodes.length());
  for (int64_t j = 0; j < nodes.length(); ++j) {
    InterruptionPoint();
    NTL::zz_p coefficient(0);
    NTL::zz_p value(0);
    for (int64_t i = nodes.length() - 1; i >= 0; --i) {
      inverse[j][i] = coefficient = coefficient * nodes[j] + vanishing[i + 1];
      value = value * nodes[j] + coefficient;
    }
    if (NTL::rep(value) == 0) return false;
    inverse[j] *= NTL::inv(value);
  }
  return true;
}

// Gauss-Jordan elimination by blocks, since NTL's own inversion cannot be interrupted. False if a
// block on the diagonal is singular, which at random points hardly ever happens.
bool InvertByBlocks(NTL::mat_zz_p& matrix) {
  constexpr int64_t kBlock = 128;
  const int64_t size = matrix.NumRows();
  for (int64_t first = 0; first < size; first += kBlock) {
    InterruptionPoint();
    const int64_t width = std::min(kBlock, size - first);
    NTL::mat_zz_p pivot(NTL::INIT_SIZE, width, width);
    NTL::mat_zz_p columns(NTL::INIT_SIZE, size, width);
    NTL::mat_zz_p rows(NTL::INIT_SIZE, width, size);
    for (int64_t i = 0; i < size; ++i) {
      for (int64_t j = 0; j < width; ++j) NTL::swap(columns[i][j], matrix[i][first + j]);
    }
    for (int64_t j = 0; j < width; ++j) {
      NTL::swap(pivot[j], columns[first + j]);
      NTL::swap(rows[j], matrix[first + j]);
      rows[j][first + j] = 1;
      columns[first + j][j] = -1;
    }
    NTL::zz_p determinant;
    NTL::inv(determinant, pivot, pivot);
    if (NTL::rep(determinant) == 0) return false;
    matrix -= columns * (pivot * rows);
  }
  return true;
}

// Maps the replies at `points` to the coefficients at `degrees`.
bool Interpolator(const Modulus& modulus, std::span<const uint64_t> points,
                  const Exponents& degrees, NTL::mat_zz_p& inverse) {
  if (IsGeometric(modulus, points)) {
    return InvertVandermonde(NtlPowers(modulus, points.subspan(1, 1), degrees)[0], inverse);
  }
  inverse = NtlPowers(modulus, points, degrees);
  return InvertByBlocks(inverse);
}

void CopyNtlRow(const NTL::vec_zz_p& row, uint64_t* out) {
  for (const NTL::zz_p& entry : row) *out++ = NTL::rep(entry);
}

}  // namespace

std::optional<ResidueMatrix> ReplyRelations(const CertifiedPoints& certified) {
  const Modulus& modulus = certified.modulus();
  const NTL::zz_pPush field(static_cast<int64_t>(modulus.value()));
  const Scheme& scheme = certified.scheme();
  const std::span<const uint64_t> points = certified.points();
  const Exponents degrees = DistinctDegrees(scheme.table);
  NTL::mat_zz_p inverse;
  if (!Interpolator(modulus, points.first(degrees.size()), degrees, inverse)) return std::nullopt;

  const Exponents useful = UsefulDegrees(scheme.table, scheme.split);
  const size_t spares = points.size() - degrees.size();
  ResidueMatrix relations(spares + useful.size(), points.size());
  for (size_t spare = 0; spare < spares; ++spare) {
    InterruptionPoint();
    const NTL::mat_zz_p powers =
        NtlPowers(modulus, points.subspan(degrees.size() + spare, 1), degrees);
    CopyNtlRow(powers[0] * inverse, relations.view().row(spare));
    relations(spare, degrees.size() + spare) = modulus.Negate(1);
  }
  for (size_t block = 0; block < useful.size(); ++block) {
    const auto degree = std::lower_bound(degrees.begin(), degrees.end(), useful[block]);
    CopyNtlRow(inverse[degree - degrees.begin()], relations.view().row(spares + block));
  }
  return relations;
}

}  // namespace sdmm
