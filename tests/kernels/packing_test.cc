#include "common/kernels/packing.h"

#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

std::vector<char> PackBitByBit(std::span<const uint64_t> values, size_t bits) {
  std::vector<char> packed((values.size() * bits + 7) / 8);
  for (size_t bit = 0; bit < values.size() * bits; ++bit) {
    packed[bit / 8] |= static_cast<char>((values[bit / bits] >> (bit % bits) & 1) << (bit % 8));
  }
  return packed;
}

Modulus LargestModulusOf(int bits) { return LargestPrimeBelow((uint64_t{1} << bits) + 1); }

TEST_P(EveryKernel, PacksAndUnpacksEveryWidth) {
  for (int bits = 1; bits <= kMaxModulusBits; ++bits) {
    const Modulus modulus = LargestModulusOf(bits);
    for (const size_t count : {0, 1, 7, 8, 10, 11, 16, 17, 64, 531}) {
      const ResidueMatrix residues = Entries(modulus, 1, count);
      const std::vector<char> expected = PackBitByBit(residues.words(), bits);
      std::vector<char> packed(PackedBytes(modulus, count) + 64, 'x');
      PackResidues(kernel(), modulus, residues.words(), packed.data());
      EXPECT_EQ(std::string(packed.begin(), packed.end()),
                std::string(expected.begin(), expected.end()) + std::string(64, 'x'))
          << count << " of " << bits << " bits";

      ResidueMatrix unpacked(1, count);
      EXPECT_TRUE(UnpackResidues(kernel(), modulus, expected.data(), unpacked.words()));
      EXPECT_TRUE(unpacked == residues) << count << " of " << bits << " bits";
    }
  }
}

TEST_P(EveryKernel, RefusesAValueOutOfRangeAtAnyPosition) {
  for (const int bits : {2, 17, 49, 50}) {
    const Modulus modulus = LargestModulusOf(bits);
    for (size_t position = 0; position < 43; ++position) {
      for (const uint64_t value : {modulus.value(), (uint64_t{1} << bits) - 1}) {
        std::vector<uint64_t> values(43, modulus.value() - 1);
        values[position] = value;
        EXPECT_FALSE(UnpackResidues(kernel(), modulus, PackBitByBit(values, bits).data(), values))
            << "at " << position << " with " << bits << " bits";
      }
    }
  }
}

}  // namespace
}  // namespace sdmm
