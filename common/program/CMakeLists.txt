sdmm_library(sdmm_log SOURCES log.cc DEPS sdmm_base spdlog::spdlog)
sdmm_library(sdmm_program_support
  SOURCES config_file.cc flags.cc grpc_log.cc lifecycle.cc pool_flags.cc
  DEPS sdmm_kernels sdmm_log sdmm_rpc_server CLI11::CLI11 gRPC::grpc++_reflection toml::headers)
if(TARGET absl::log_initialize)
  target_link_libraries(sdmm_program_support PRIVATE absl::log_globals absl::log_initialize
                                                     absl::log_sink_registry)
endif()
target_compile_options(sdmm_program_support PRIVATE -O1)
