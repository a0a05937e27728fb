#include "tests/numbers/run_codec.h"

#include <algorithm>
#include <array>
#include <map>

#include "common/base/limits.h"
#include "common/base/status.h"
#include "tests/support/oracle.h"

namespace sdmm {
namespace {

// Primes upwards from the floor, or downwards from the ceiling.
std::span<const Modulus> JobPrimes(bool smallest, Fields fields) {
  static std::map<uint64_t, std::vector<Modulus>> lists;
  const auto count = static_cast<size_t>(fields.count);
  uint64_t candidate = smallest ? fields.floor() : fields.ceiling();
  std::vector<Modulus>& list = lists[candidate];
  if (!list.empty()) candidate = list.back().value();
  while (list.size() < count) {
    candidate += smallest ? 1 : -1;
    if (IsPrime(candidate)) list.push_back(*Modulus::Create(candidate));
  }
  return std::span(list).first(count);
}

// Not zeros, so that padding which the codec forgets shows in the product.
ResidueMatrix Ones(size_t rows, size_t cols) {
  ResidueMatrix ones(rows, cols);
  std::fill(ones.words().begin(), ones.words().end(), 1);
  return ones;
}

}  // namespace

absl::StatusOr<Codec::Result> RunCodec(const Matrix& a, const Matrix& b,
                                       const NumberOptions& options, bool direct) {
  constexpr size_t kHeight = 4;
  constexpr size_t kWidth = 3;
  SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<Codec> codec, Codec::Create(a, b, options));
  const std::optional<Modulus> direct_modulus = codec->direct_modulus();
  if (direct && !direct_modulus) return absl::NotFoundError("no direct modulus");
  bool smallest = false;
  for (size_t top = 0; top <= a.rows(); top += kHeight) {
    for (size_t left = 0; left <= b.cols(); left += kWidth) {
      smallest = !smallest;
      std::span<const Modulus> moduli = JobPrimes(smallest, codec->fields());
      if (direct && direct_modulus) moduli = {&*direct_modulus, 1};
      std::vector<ResidueMatrix> products;
      std::vector<ConstResidueView> views;
      for (const Modulus& modulus : moduli) {
        ResidueMatrix rows = Ones(kHeight, a.cols() + 2);
        ResidueMatrix cols = Ones(a.cols() + 2, kWidth);
        codec->ReadA(modulus, top, 0, rows.view().Block(0, 0, kHeight, 1));
        codec->ReadA(modulus, top, 1, rows.view().Block(0, 1, kHeight, a.cols() + 1));
        codec->ReadB(modulus, 0, left, cols.view().Block(0, 0, 1, kWidth));
        codec->ReadB(modulus, 1, left, cols.view().Block(1, 0, a.cols() + 1, kWidth));
        if (std::max(std::ranges::max(rows.words()), std::ranges::max(cols.words())) >=
            modulus.value()) {
          return absl::InternalError("a residue is not reduced");
        }
        products.push_back(NtlProduct(modulus, rows.view(), cols.view()));
        views.push_back(products.back().view());
      }
      codec->Write(moduli, views, top, left);
    }
  }
  return codec->Finish();
}

int PrimesOf(const Matrix& a, const Matrix& b, const NumberOptions& options) {
  const absl::StatusOr<std::unique_ptr<Codec>> codec = Codec::Create(a, b, options);
  return codec.ok() ? (*codec)->fields().count : -1;
}

Matrix IntegerMatrix(ElementType type, const NTL::mat_ZZ& values) {
  const int64_t cols = values.NumCols();
  const int64_t count = values.NumRows() * cols;
  int64_t bits = 0;
  for (int64_t i = 0; i < count; ++i) bits = std::max(bits, NumBits(values[i / cols][i % cols]));
  Matrix matrix = Matrix::Create(type, values.NumRows(), cols, (bits / 64 + 1) * 8).value();
  const auto size = static_cast<int64_t>(matrix.element_bytes());
  for (int64_t i = 0; i < count; ++i) {
    NTL::BytesFromZZ(reinterpret_cast<unsigned char*>(&matrix.bytes()[i * size]),
                     values[i / cols][i % cols] % NTL::power2_ZZ(8 * size), size);
  }
  return matrix;
}

Matrix AnyIntegers(size_t rows, size_t cols, std::mt19937_64& random) {
  const int choice = static_cast<int>(random() % 9);
  const ElementType type =
      choice == 8 ? ElementType::kWideInteger : static_cast<ElementType>(choice + 1);
  const int most = choice == 8 ? 400 : 8 << choice % 4;
  const int bits = random() % 2 == 0 ? most : 1 + static_cast<int>(random() % most);
  const NTL::ZZ range = NTL::power2_ZZ(bits);
  const NTL::ZZ lowest = choice / 4 == 1 ? NTL::ZZ(0) : -range / 2;
  NTL::mat_ZZ values(NTL::INIT_SIZE, static_cast<int>(rows), static_cast<int>(cols));
  for (int i = 0; i < values.NumRows(); ++i) {
    for (NTL::ZZ& value : values[i]) {
      for (int filled = 0; filled < bits; filled += 62) value = (value << 62) + (random() >> 2);
      const std::array<NTL::ZZ, 4> offsets = {NTL::ZZ(0), range - 1, -lowest, value % range};
      value = lowest + offsets[std::min<size_t>(random() % 6, 3)];
    }
  }
  return IntegerMatrix(type, values);
}

NTL::mat_ZZ IntegersOf(const Matrix& matrix) {
  const bool is_signed =
      matrix.type() <= ElementType::kInt64 || matrix.type() == ElementType::kWideInteger;
  const auto size = static_cast<int64_t>(matrix.element_bytes());
  const auto cols = static_cast<int64_t>(matrix.cols());
  NTL::mat_ZZ values(NTL::INIT_SIZE, static_cast<int64_t>(matrix.rows()), cols);
  for (int64_t i = 0; i < values.NumRows() * cols; ++i) {
    NTL::ZZ& value = values[i / cols][i % cols];
    value =
        NTL::ZZFromBytes(reinterpret_cast<const unsigned char*>(&matrix.bytes()[i * size]), size);
    if (is_signed && NumBits(value) == 8 * size) value -= NTL::power2_ZZ(8 * size);
  }
  return values;
}

}  // namespace sdmm
