sdmm_test(schemes_test
  SOURCES grid_test.cc paper_test.cc scheme_test.cc search_test.cc selection_test.cc
          table_command_test.cc
  DEPS sdmm_annealing sdmm_table_command sdmm_test_support)
