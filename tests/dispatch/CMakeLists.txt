sdmm_library(sdmm_test_simulation
  SOURCES schedule.cc simulated_pool.cc
  DEPS sdmm_pool_state sdmm_test_support)
sdmm_test(dispatch_test
  SOURCES hold_simulation_test.cc laggard_test.cc pool_state_test.cc recovery_test.cc
          share_ledger_test.cc simulation_test.cc tiny_field_test.cc
  DEPS sdmm_test_simulation)
sdmm_test(dispatch_threads_test SOURCES threads_test.cc DEPS sdmm_test_simulation)
# The library would otherwise run with this program's unoptimised copies of strings and maps.
target_compile_options(dispatch_test PRIVATE -O1)
