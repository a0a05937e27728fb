sdmm_library(sdmm_test_support
  SOURCES integers.cc oracle.cc temp_dir.cc
  DEPS sdmm_field sdmm_matrix NTL::ntl)

sdmm_library(sdmm_test_cluster SOURCES cluster.cc process.cc DEPS sdmm_client)
target_compile_definitions(sdmm_test_cluster PRIVATE
                           SDMM_PROGRAMS="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
add_dependencies(sdmm_test_cluster sdmm-coordinator sdmm-rogue-worker sdmm-worker)

sdmm_program(sdmm-status-probe SOURCES status_probe.cc DEPS sdmm_client)
add_dependencies(programs sdmm-status-probe)

sdmm_leave_unoptimised_under_sanitizers(sdmm-rogue-worker sdmm-status-probe sdmm_test_cluster)

add_library(sdmm_visible_mutex OBJECT EXCLUDE_FROM_ALL visible_mutex.cc)
target_link_libraries(sdmm_visible_mutex PRIVATE sdmm_base)
sdmm_configure_target(sdmm_visible_mutex)
