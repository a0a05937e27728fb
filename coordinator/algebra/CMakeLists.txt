sdmm_library(sdmm_algebra SOURCES dependent_rows.cc roots_of_unity.cc DEPS sdmm_field)
