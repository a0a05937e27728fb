sdmm_test(common_test
  SOURCES admission_test.cc call_quota_test.cc control_groups_test.cc field_test.cc watchdog_test.cc
  DEPS sdmm_test_support)
if(NOT SDMM_SANITIZE_THREADS)
  target_sources(common_test PRIVATE address_test.cc drain_test.cc)
  target_link_libraries(common_test PRIVATE sdmm_rpc_server)
endif()
