cmake_minimum_required(VERSION 3.22)
project(sdmm VERSION 0.2.0 DESCRIPTION "Private matrix multiplication on untrusted servers"
        LANGUAGES C CXX)

option(SDMM_BUILD_TESTS "Build the tests, if GoogleTest is installed" ON)
option(SDMM_BUILD_BENCHMARKS "Build the benchmarks, which need Google Benchmark and FLINT" OFF)
option(SDMM_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
option(SDMM_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(SDMM_SANITIZE_THREADS "Build with ThreadSanitizer, for the tests that need no gRPC" OFF)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(BuildSettings)
include(Dependencies)
include(Targets)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(server)
add_subdirectory(coordinator)
add_subdirectory(client)

sdmm_leave_unoptimised_under_sanitizers(
  sdmm sdmm-coordinator sdmm-table-search sdmm-worker sdmm_client sdmm_coordinator sdmm_log
  sdmm_pool sdmm_program_support sdmm_rpc sdmm_rpc_server sdmm_stubs sdmm_table_command sdmm_worker)

add_custom_target(programs DEPENDS sdmm sdmm-coordinator sdmm-worker)
include(Install)

if(SDMM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
