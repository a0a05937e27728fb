#include "common/kernels/self_check.h"

#include <array>
#include <random>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "common/kernels/byte_product.h"
#include "common/kernels/job_primes.h"
#include "common/kernels/packing.h"
#include "common/kernels/strassen_product.h"
#include "common/kernels/thin_product.h"

namespace sdmm {
namespace {

// No size is a whole number of vectors. This one has more than one strip and step of a byte
// product.
constexpr Dimensions kByteTrial = {33, 67, 43};
constexpr Dimensions kPackedTrial = {9, 67, 35};
constexpr Dimensions kFewColumnsTrials[] = {{5, 67, 1}, {7, 67, 7}};
constexpr Dimensions kFewRowsTrial = {3, 19, 43};

// Random residues, with one in four at an end of the range or beside its middle.
ResidueMatrix TrialEntries(const Modulus& modulus, size_t rows, size_t cols,
                           std::mt19937_64& random) {
  const uint64_t p = modulus.value();
  const std::array<uint64_t, 4> extremes = {0, p / 2, p / 2 + 1, p - 1};
  ResidueMatrix matrix(rows, cols);
  for (uint64_t& word : matrix.words()) {
    const uint64_t bits = random();
    word = bits % 16 < extremes.size() ? extremes[bits % 16] : modulus.Reduce(bits);
  }
  return matrix;
}

class Trial {
 public:
  explicit Trial(const Modulus& modulus) : modulus_(modulus) {}

  // Calls `multiply` directly, since Multiply would not choose every method for so small a shape.
  template <typename Loops>
  bool Multiplies(void (*multiply)(const Loops&, const Multiplication&, ThreadTeam&),
                  const Loops& loops, Dimensions shape) {
    const ResidueMatrix a = TrialEntries(modulus_, shape.rows, shape.inner, random_);
    const ResidueMatrix b = TrialEntries(modulus_, shape.inner, shape.cols, random_);
    // With whole cache lines to a row, as most real products have.
    ResidueMatrix actual(shape.rows, PadTo(shape.cols, 8));
    ResidueMatrix expected(actual.rows(), actual.cols());
    const auto window = [&](ResidueMatrix& c) {
      return c.view().Block(0, 0, shape.rows, shape.cols);
    };
    Multiply(kPortableKernel, modulus_, a.view(), b.view(), window(expected));
    ThreadTeam team(1);
    multiply(loops, {modulus_, a.view(), b.view(), window(actual), {}}, team);
    if (actual != expected) return false;
    for (uint64_t& word : expected.words()) word = modulus_.Add(word, word);
    multiply(loops, {modulus_, a.view(), b.view(), window(actual), {.accumulate = true}}, team);
    return actual == expected;
  }

  // A short sum is reduced in fewer steps than a long one.
  bool Combines(const Kernel& kernel, size_t count) {
    constexpr size_t kLength = 43;
    ResidueMatrix weights = TrialEntries(modulus_, 1, count, random_);
    weights(0, 0) = 1;
    const ResidueMatrix data = TrialEntries(modulus_, count, kLength, random_);
    std::vector<const uint64_t*> inputs(count);
    for (size_t j = 0; j < count; ++j) inputs[j] = data.view().row(j);
    const auto combined = [&](const Kernel& with) {
      ResidueMatrix out(1, kLength);
      Combine(with, modulus_, weights.view(), inputs, std::array{out.view().data}, kLength);
      return out;
    };
    return combined(kernel) == combined(kPortableKernel);
  }

  bool Packs(const Kernel& kernel) {
    const ResidueMatrix residues = TrialEntries(modulus_, 1, 43, random_);
    std::string actual(PackedBytes(modulus_, residues.cols()), '\0');
    std::string expected = actual;
    PackResidues(kernel, modulus_, residues.words(), actual.data());
    PackResidues(kPortableKernel, modulus_, residues.words(), expected.data());
    ResidueMatrix unpacked(1, residues.cols());
    return actual == expected &&
           UnpackResidues(kernel, modulus_, expected.data(), unpacked.words()) &&
           unpacked == residues;
  }

 private:
  Modulus modulus_;
  std::mt19937_64 random_{1};
};

bool ArithmeticAgrees(const Kernel& kernel, const Arithmetic& arithmetic) {
  Trial trial(LargestPrimeBelow(arithmetic.prime_ceiling));
  Arithmetic one_strassen_step = arithmetic;
  one_strassen_step.blocking.least_half = kPackedTrial.rows;
  return trial.Multiplies(MultiplyByStrassen, one_strassen_step, kPackedTrial) &&
         trial.Multiplies(MultiplyThin, arithmetic.thin, kFewColumnsTrials[0]) &&
         trial.Multiplies(MultiplyThin, arithmetic.thin, kFewColumnsTrials[1]) &&
         trial.Multiplies(MultiplyThin, arithmetic.thin, kFewRowsTrial) &&
         trial.Combines(kernel, 3) && trial.Combines(kernel, 19) && trial.Packs(kernel);
}

}  // namespace

bool AgreesWithPortable(const Kernel& kernel) {
  for (const Arithmetic& arithmetic : kernel.arithmetics) {
    if (!ArithmeticAgrees(kernel, arithmetic)) return false;
  }
  return kernel.bytes == nullptr ||
         Trial(Modulus::Largest()).Multiplies(MultiplyInBytes, *kernel.bytes, kByteTrial);
}

KernelChoice FirstSoundKernel(std::span<const Kernel* const> candidates) {
  KernelChoice choice = {.kernel = &kPortableKernel};
  std::vector<std::string> wrong;
  for (const Kernel* kernel : candidates) {
    if (kernel == &kPortableKernel || AgreesWithPortable(*kernel)) {
      choice.kernel = kernel;
      break;
    }
    wrong.emplace_back(kernel->name);
  }
  if (!wrong.empty()) {
    choice.warning =
        absl::StrCat("a test product came out wrong with ", absl::StrJoin(wrong, " and "),
                     ", so the kernel in use is ", choice.kernel->name,
                     ". Suspect this machine's CPU or hypervisor, or the compiler.");
  }
  return choice;
}

}  // namespace sdmm
