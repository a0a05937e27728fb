sdmm_library(sdmm_coordinator
  SOURCES coordinator.cc coordinator_service.cc hold_call.cc metrics.cc small_matrix.cc
  DEPS sdmm_pool sdmm_rpc_server NTL::ntl prometheus-cpp::core prometheus-cpp::pull)
sdmm_program(sdmm-coordinator SOURCES main.cc DEPS sdmm_coordinator sdmm_program_support)
