#include "common/kernels/kernel.h"

#include <cstdlib>

#include "coordinator/numbers/fast_residues.h"
#include "gmock/gmock.h"
#include "tests/kernels/fixture.h"

namespace sdmm {
namespace {

INSTANTIATE_TEST_SUITE_P(Kernels, EveryKernel, testing::ValuesIn(KernelsUnderTest()), NameOfKernel);

TEST(KernelSetting, DefaultsToTheBestAndSelectsByName) {
  EXPECT_EQ(*KernelForSetting(nullptr), SupportedKernels().front());
  EXPECT_EQ(*KernelForSetting(""), SupportedKernels().front());
  EXPECT_STREQ(SupportedKernels().back()->name, "portable");
  for (const Kernel* kernel : SupportedKernels())
    EXPECT_EQ(*KernelForSetting(kernel->name), kernel);
}

TEST(KernelSetting, RefusesAnUnknownNameAndListsTheChoices) {
  const absl::Status status = KernelForSetting("avx9").status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument);
  EXPECT_THAT(std::string(status.message()),
              testing::AllOf(testing::HasSubstr("'avx9'"), testing::HasSubstr("portable")));
}

// The choice lasts as long as the process, so each case gets a new one.
TEST(KernelSetting, ComesFromTheEnvironment) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto report = [](const char* setting) {
    setenv("SDMM_KERNEL", setting, 1);
    std::fprintf(stderr, "<%s>", KernelName());
    std::_Exit(CheckKernelSetting().ok() ? 0 : 1);
  };
  EXPECT_EXIT(report("portable"), testing::ExitedWithCode(0), "<portable>");
  EXPECT_EXIT(report("avx9"), testing::ExitedWithCode(1), SupportedKernels().front()->name);
}

TEST(KernelSetting, ReachesTheConversionOfReals) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto convert = [](const char* setting) {
    setenv("SDMM_KERNEL", setting, 1);
    const double values[8] = {};
    const int16_t level = 0;
    uint64_t residues[8];
    std::_Exit(static_cast<int>(FastResidues(values, &level, 0, 20, kLargestPrime, residues)));
  };
  EXPECT_EXIT(convert("portable"), testing::ExitedWithCode(0), "");
  EXPECT_EXIT(convert(""), testing::ExitedWithCode(SupportedKernels().size() > 1 ? 8 : 0), "");
}

}  // namespace
}  // namespace sdmm
