find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(ZLIB REQUIRED)
# From release 22, only Protobuf's own package knows its dependencies. Debian's 3.21 has none.
set(sdmm_protobuf_mode CONFIG)
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  set(sdmm_protobuf_mode MODULE)
  find_package(Protobuf MODULE REQUIRED)
endif()
find_package(gRPC CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)

# NTL ships no CMake package.
find_path(NTL_INCLUDE_DIR NTL/mat_lzz_p.h REQUIRED)
find_library(NTL_LIBRARY ntl REQUIRED)
add_library(NTL::ntl UNKNOWN IMPORTED)
set_target_properties(NTL::ntl PROPERTIES IMPORTED_LOCATION "${NTL_LIBRARY}"
                                          INTERFACE_INCLUDE_DIRECTORIES "${NTL_INCLUDE_DIR}")

# The shared NTL brings in gf2x, which is under the GPL. No part of NTL that sdmm calls needs it.
option(SDMM_STATIC_NTL "Link NTL's archive, if it has one, which leaves out gf2x" ON)
cmake_path(REPLACE_FILENAME NTL_LIBRARY libntl.a OUTPUT_VARIABLE ntl_archive)
find_library(GMP_LIBRARY gmp)
if(SDMM_STATIC_NTL AND EXISTS "${ntl_archive}" AND GMP_LIBRARY)
  set_target_properties(NTL::ntl PROPERTIES IMPORTED_LOCATION "${ntl_archive}"
                                            INTERFACE_LINK_LIBRARIES "${GMP_LIBRARY}")
endif()

# toml++ is compiled in from its headers. Its CMake package would link a shared library, which every
# machine that runs the programs would then need.
find_path(TOML_INCLUDE_DIR toml++/toml.h REQUIRED)
add_library(toml::headers INTERFACE IMPORTED)
set_target_properties(toml::headers PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${TOML_INCLUDE_DIR}"
                                               INTERFACE_COMPILE_DEFINITIONS TOML_ENABLE_FORMATTERS=0)
