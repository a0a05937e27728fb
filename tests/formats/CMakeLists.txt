sdmm_test(formats_test
  SOURCES delimited_refusals_test.cc delimited_test.cc market_test.cc npy_test.cc
          on_disk_test.cc output_test.cc parsed.cc
  DEPS sdmm_formats sdmm_test_support)
