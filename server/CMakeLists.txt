sdmm_library(sdmm_worker
  SOURCES held_share.cc panel_reader.cc upper_product.cc worker.cc worker_service.cc
  DEPS sdmm_log sdmm_rpc_server sdmm_wire)
sdmm_program(sdmm-worker SOURCES main.cc DEPS sdmm_program_support sdmm_worker)
