sdmm_test(common_test
  SOURCES address_test.cc admission_test.cc call_quota_test.cc field_test.cc watchdog_test.cc
  DEPS sdmm_rpc sdmm_test_support)
