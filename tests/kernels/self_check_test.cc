#include "common/kernels/self_check.h"

#include <functional>

#include "common/kernels/byte_basis.h"
#include "gmock/gmock.h"
#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

TEST_P(EveryKernel, PassesItsSelfCheck) { EXPECT_TRUE(AgreesWithPortable(kernel())); }

const Kernel& SoundKernel() { return *ByteKernelsUnderTest().back(); }

// Replaces a loop by one that does nothing.
template <typename Result, typename... Arguments>
void Break(Result (*&loop)(Arguments...)) {
  loop = [](Arguments...) { return Result(); };
}

TEST(SelfCheck, PassesOnEmulatedAmx) { EXPECT_TRUE(AgreesWithPortable(SoundKernel())); }

TEST(SelfCheck, NoticesAFaultInTheLoopsOfEachArithmetic) {
  const std::function<void(Arithmetic&)> faults[] = {
      [](Arithmetic& loops) { Break(loops.slivers.multiply_slivers); },
      [](Arithmetic& loops) { Break(loops.thin.add_few_columns); },
      [](Arithmetic& loops) { Break(loops.thin.add_few_rows); },
      [](Arithmetic& loops) { Break(loops.weighted_sum); }};
  const Kernel& sound = *KernelsUnderTest().end()[-2];
  for (size_t i = 0; i < sound.arithmetics.size(); ++i) {
    for (const auto& fault : faults) {
      Kernel kernel = sound;
      fault(kernel.arithmetics[i]);
      EXPECT_FALSE(AgreesWithPortable(kernel)) << i << ", " << &fault - faults;
    }
  }
}

TEST(SelfCheck, NoticesAFaultInPacking) {
  Kernel kernel = kPortableKernel;
  kernel.pack_residues = [](const Modulus&, std::span<const uint64_t>, char*) { return size_t{8}; };
  EXPECT_FALSE(AgreesWithPortable(kernel));
  kernel = kPortableKernel;
  kernel.unpack_residues = [](const Modulus&, const char*, std::span<uint64_t>) {
    return Unpacked{.count = 8, .in_range = true};
  };
  EXPECT_FALSE(AgreesWithPortable(kernel));
}

// One wrong bit, in one sum of one modulus.
void MultiplyWrongly(const ByteModulus& m, const int8_t* left, const int8_t* right,
                     Dimensions shape, int8_t* sums) {
  SoundKernel().bytes->multiply(m, left, right, shape, sums);
  if (m.value == 211) sums[kStripWidth * kStripWidth - 1] ^= 1;
}

TEST(SelfCheck, FallsBackToTheNextKernelWithAWarning) {
  ByteLoops loops = *SoundKernel().bytes;
  loops.multiply = MultiplyWrongly;
  const Kernel faulty = WithBytes(SoundKernel(), "faulty", &loops);
  const Kernel* const next = SupportedKernels().front();
  const KernelChoice choice = FirstSoundKernel(std::array{&faulty, next, &kPortableKernel});
  EXPECT_EQ(choice.kernel, next);
  EXPECT_THAT(choice.warning, testing::HasSubstr("wrong with faulty, so the kernel in use is " +
                                                 std::string(next->name)));
  EXPECT_EQ(FirstSoundKernel(std::array{&faulty}).kernel, &kPortableKernel);
}

TEST(SelfCheck, IsSilentOnThisMachine) {
  const KernelChoice choice = FirstSoundKernel(SupportedKernels());
  EXPECT_EQ(choice.kernel, SupportedKernels().front());
  EXPECT_EQ(choice.warning, "");
  EXPECT_EQ(KernelWarning(), "");
}

}  // namespace
}  // namespace sdmm
