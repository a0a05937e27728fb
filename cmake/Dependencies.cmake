find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Protobuf MODULE REQUIRED)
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

# toml++ is compiled in from its headers. Its CMake package would link a shared library, which every
# machine that runs the programs would then need.
find_path(TOML_INCLUDE_DIR toml++/toml.h REQUIRED)
add_library(toml::headers INTERFACE IMPORTED)
set_target_properties(toml::headers PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${TOML_INCLUDE_DIR}"
                                               INTERFACE_COMPILE_DEFINITIONS TOML_ENABLE_FORMATTERS=0)
