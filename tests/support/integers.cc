#include "tests/support/integers.h"

#include <NTL/mat_ZZ.h>

namespace sdmm {
namespace {

NTL::mat_ZZ ToBigIntegers(const Matrix& matrix) {
  NTL::mat_ZZ big;
  big.SetDims(static_cast<long>(matrix.rows()), static_cast<long>(matrix.cols()));
  const int64_t* next = matrix.values<int64_t>().data();
  for (long i = 0; i < big.NumRows(); ++i) {
    for (long j = 0; j < big.NumCols(); ++j) big[i][j] = *next++;
  }
  return big;
}

}  // namespace

Matrix RandomIntegers(size_t rows, size_t cols, int bits, std::mt19937_64& random) {
  Matrix matrix = *Matrix::Create(ElementType::kInt64, rows, cols);
  std::uniform_int_distribution<int64_t> entry(-(int64_t{1} << bits), int64_t{1} << bits);
  for (int64_t& value : matrix.values<int64_t>()) value = entry(random);
  return matrix;
}

Matrix AsBytes(const Matrix& matrix) {
  const auto values = matrix.values<int64_t>();
  return *Matrix::FromValues(matrix.rows(), matrix.cols(),
                             std::vector<int8_t>(values.begin(), values.end()));
}

std::vector<int64_t> NtlIntegerProduct(const Matrix& a, const Matrix& b) {
  const NTL::mat_ZZ product = ToBigIntegers(a) * ToBigIntegers(b);
  std::vector<int64_t> entries;
  for (long i = 0; i < product.NumRows(); ++i) {
    for (long j = 0; j < product.NumCols(); ++j) entries.push_back(NTL::conv<long>(product[i][j]));
  }
  return entries;
}

std::vector<int64_t> EntriesOf(const Matrix& matrix) {
  const auto values = matrix.values<int64_t>();
  return {values.begin(), values.end()};
}

ResidueMatrix ResiduesOf(const Modulus& modulus, const Matrix& matrix) {
  const auto prime = static_cast<int64_t>(modulus.value());
  ResidueMatrix residues(matrix.rows(), matrix.cols());
  uint64_t* next = residues.words().data();
  for (const int64_t value : matrix.values<int64_t>()) *next++ = (value % prime + prime) % prime;
  return residues;
}

}  // namespace sdmm
