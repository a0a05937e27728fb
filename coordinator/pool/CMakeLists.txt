# What the pool knows has no gRPC in it, so that tests and the fault simulation can drive it.
sdmm_library(sdmm_pool_state
  SOURCES address_ties.cc busy_calls.cc conduct.cc pool_state.cc
  DEPS sdmm_dispatch sdmm_log)
sdmm_library(sdmm_pool
  SOURCES grpc_transport.cc knock.cc live_pool.cc name_lookup.cc share_messages.cc worker_link.cc
  DEPS sdmm_pool_state sdmm_rpc)
