sdmm_library(sdmm_annealing SOURCES annealing.cc DEPS sdmm_schemes)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  target_compile_options(sdmm_annealing PRIVATE -mpopcnt)  # No installed program links it.
endif()
sdmm_program(sdmm-table-search SOURCES main.cc DEPS sdmm_annealing sdmm_coding)
