#include "tests/benchmarks/peers.h"

#include <NTL/mat_lzz_p.h>
#include <NTL/version.h>
#include <dlfcn.h>
#include <flint/nmod_mat.h>
#include <glob.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <string_view>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace sdmm {
namespace {

// The CBLAS names of a matrix that is stored by rows, and is not transposed.
constexpr int kRowMajor = 101;
constexpr int kNotTransposed = 111;

struct OpenBlas {
  void (*dgemm)(int order, int a_form, int b_form, int rows, int cols, int inner, double alpha,
                const double* a, int a_stride, const double* b, int b_stride, double beta,
                double* c, int c_stride);
  const char* (*core_name)();
  const char* (*config)();
} open_blas;

template <typename Function>
bool Find(void* library, const char* name, Function& function) {
  function = reinterpret_cast<Function>(dlsym(library, name));
  return function != nullptr;
}

// The names of OpenBLAS's kernels that use this CPU's widest vectors. Empty if any will do.
std::vector<std::string_view> WidestOpenBlasCores() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512vl")) return {"skylakex", "cooperlake", "sapphirerapids"};
  if (__builtin_cpu_supports("avx2")) return {"haswell", "zen"};
#endif
  return {};
}

template <typename Set>
void CopyEntries(ConstResidueView view, Set set) {
  for (size_t i = 0; i < view.rows; ++i) {
    for (size_t j = 0; j < view.cols; ++j) set(i, j, view(i, j));
  }
}

NTL::mat_zz_p ToNtl(ConstResidueView view) {
  NTL::mat_zz_p matrix(NTL::INIT_SIZE, view.rows, view.cols);
  CopyEntries(view, [&](int64_t i, int64_t j, int64_t entry) { matrix[i][j] = entry; });
  return matrix;
}

std::shared_ptr<nmod_mat_struct> ToFlint(const Modulus& modulus, ConstResidueView view) {
  std::shared_ptr<nmod_mat_struct> matrix(new nmod_mat_struct, [](nmod_mat_struct* done) {
    nmod_mat_clear(done);
    delete done;
  });
  nmod_mat_init(matrix.get(), view.rows, view.cols, modulus.value());
  CopyEntries(view, [&](size_t i, size_t j, uint64_t entry) { matrix->rows[i][j] = entry; });
  return matrix;
}

// In huge pages, as the kernels' matrices are.
std::shared_ptr<double[]> ToDoubles(ConstResidueView view) {
  const auto storage = std::make_shared<ResidueMatrix>();
  storage->Reshape(view.rows, view.cols);
  auto* const entries = reinterpret_cast<double*>(storage->words().data());
  CopyEntries(view, [&](size_t i, size_t j, double entry) { entries[i * view.cols + j] = entry; });
  return {storage, entries};
}

}  // namespace

PreparedProduct PrepareNtl(const Modulus& modulus, ConstResidueView a, ConstResidueView b) {
  NTL::zz_p::init(static_cast<int64_t>(modulus.value()));
  return [left = ToNtl(a), right = ToNtl(b),
          product = NTL::mat_zz_p(NTL::INIT_SIZE, a.rows, b.cols)]() mutable {
    NTL::mul(product, left, right);
  };
}

PreparedProduct PrepareFlint(const Modulus& modulus, ConstResidueView a, ConstResidueView b) {
  const ResidueMatrix zeros(a.rows, b.cols);
  return [left = ToFlint(modulus, a), right = ToFlint(modulus, b),
          product = ToFlint(modulus, zeros.view())] {
    nmod_mat_mul(product.get(), left.get(), right.get());
  };
}

PreparedProduct PrepareDgemm(const Modulus& /*modulus*/, ConstResidueView a, ConstResidueView b) {
  const ResidueMatrix zeros(a.rows, b.cols);
  return [left = ToDoubles(a), right = ToDoubles(b), product = ToDoubles(zeros.view()),
          rows = static_cast<int>(a.rows), inner = static_cast<int>(a.cols),
          cols = static_cast<int>(b.cols)] {
    open_blas.dgemm(kRowMajor, kNotTransposed, kNotTransposed, rows, cols, inner, 1, left.get(),
                    inner, right.get(), cols, 0, product.get(), cols);
  };
}

absl::Status LoadOpenBlas() {
  // OpenBLAS reads its variables when it is loaded.
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
  unsetenv("OPENBLAS_CORETYPE");
  unsetenv("OPENBLAS_L2_SIZE");
  glob_t paths = {};
  const bool installed = glob(SDMM_OPENBLAS_PATTERN, 0, nullptr, &paths) == 0;
  void* const library = installed ? dlopen(paths.gl_pathv[0], RTLD_NOW) : nullptr;
  globfree(&paths);
  if (library == nullptr || !Find(library, "scipy_cblas_dgemm", open_blas.dgemm) ||
      !Find(library, "scipy_openblas_get_corename", open_blas.core_name) ||
      !Find(library, "scipy_openblas_get_config", open_blas.config)) {
    return absl::NotFoundError(absl::StrCat("cannot load " SDMM_OPENBLAS_PATTERN ": ",
                                            installed ? dlerror() : "no such file",
                                            ". scripts/benchmark installs it."));
  }
  const std::vector<std::string_view> widest = WidestOpenBlasCores();
  const std::string core = absl::AsciiStrToLower(open_blas.core_name());
  if (widest.empty() || std::ranges::count(widest, core) > 0) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "OpenBLAS chose its ", open_blas.core_name(),
      " kernel, which is not known to use this CPU's widest vectors, so it is no fair baseline. "
      "Name a newer scipy-openblas32 in scripts/packages/benchmark-tools.txt."));
}

void DescribePeers() {
  benchmark::AddCustomContext("openblas_kernel", open_blas.core_name());
  benchmark::AddCustomContext("openblas_version", open_blas.config());
  benchmark::AddCustomContext("ntl_version", NTL_VERSION);
  benchmark::AddCustomContext("flint_version", FLINT_VERSION);
}

}  // namespace sdmm
