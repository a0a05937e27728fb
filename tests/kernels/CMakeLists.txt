# A library, because test programs are not optimised.
sdmm_library(sdmm_test_kernels SOURCES kernels_under_test.cc DEPS sdmm_kernels)
# Emulated vectors never cross into code that is built for AVX-512.
target_compile_options(sdmm_test_kernels PRIVATE -Wno-psabi)
sdmm_test(kernels_test
  SOURCES byte_product_test.cc combine_test.cc kernel_test.cc leaf_queue_test.cc multiply_test.cc
          packing_test.cc scratch_test.cc self_check_test.cc thin_product_test.cc
          thread_team_test.cc
  DEPS sdmm_numbers sdmm_test_kernels sdmm_test_support)
