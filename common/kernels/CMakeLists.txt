sdmm_library(sdmm_kernels
  SOURCES blocked_product.cc byte_basis.cc byte_product.cc combine.cc kernel.cc kernel_rate.cc
          leaf_queue.cc multiply.cc packing.cc self_check.cc strassen.cc strassen_product.cc
          supported_kernels.cc thin_product.cc thread_team.cc
          isa/amx.cc isa/avx2.cc isa/avx512.cc isa/avx512_ifma.cc isa/portable.cc
  DEPS sdmm_field sdmm_matrix Threads::Threads)
target_compile_definitions(sdmm_kernels PRIVATE $<$<BOOL:${SDMM_SANITIZE}>:SDMM_SANITIZED>)
