sdmm_library(sdmm_planning
  SOURCES cost_model.cc hold_planner.cc hold_search.cc layout.cc plan_search.cc planner.cc
          request.cc table_file.cc worker_info.cc worker_limits.cc
  DEPS sdmm_coding sdmm_numbers sdmm_schemes sdmm_wire)
