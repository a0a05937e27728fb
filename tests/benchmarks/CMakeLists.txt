find_package(benchmark CONFIG REQUIRED)

# A peer to measure against. The product does not link it.
find_library(FLINT_LIBRARY flint REQUIRED)

# FLINT loads the shared NTL. It is named here, since a second copy from the archive crashes at exit.
sdmm_program(kernel_benchmark
  SOURCES kernel_benchmark.cc peers.cc thin_benchmark.cc
  DEPS sdmm_kernels sdmm_test_support benchmark::benchmark ${FLINT_LIBRARY} ${NTL_LIBRARY}
       ${CMAKE_DL_LIBS})
# Debian's OpenBLAS does not know recent CPUs, so the benchmark loads the one from PyPI.
set(site_packages "${PROJECT_BINARY_DIR}/benchmark-tools/lib/python*/site-packages")
target_compile_definitions(kernel_benchmark PRIVATE
  SDMM_OPENBLAS_PATTERN="${site_packages}/scipy_openblas32/lib/libscipy_openblas*.so")

sdmm_program(service_benchmark
  SOURCES coding_benchmark.cc latency_benchmark.cc wire_benchmark.cc
  DEPS sdmm_pool sdmm_test_cluster sdmm_test_simulation sdmm_worker benchmark::benchmark_main)

sdmm_program(load_benchmark SOURCES load_benchmark.cc DEPS sdmm_formats)

add_custom_target(benchmarks DEPENDS programs kernel_benchmark load_benchmark service_benchmark)
