sdmm_library(sdmm_client SOURCES client.cc held_matrix.cc DEPS sdmm_rpc sdmm_wire)
target_include_directories(sdmm_client PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")

add_subdirectory(formats)
include(cli/table.cmake)
add_subdirectory(cli)
