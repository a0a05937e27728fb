sdmm_test(planning_test
  SOURCES grid_plan_test.cc hold_planner_test.cc planner_test.cc refusal_test.cc table_file_test.cc
  DEPS sdmm_planning sdmm_test_support)
