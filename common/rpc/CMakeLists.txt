sdmm_library(sdmm_rpc
  SOURCES address.cc certificate.cc channel.cc credentials.cc deny_list.cc diagnosis.cc security.cc
          socket.cc tls_folder.cc
  DEPS sdmm_base sdmm_stubs OpenSSL::SSL)

# Kept out of the installed client, whose users may link health stubs of their own.
add_subdirectory(health)
sdmm_library(sdmm_rpc_server
  SOURCES call_gate.cc connections.cc health_service.cc listener.cc server.cc server_credentials.cc
  DEPS sdmm_health_stubs sdmm_log sdmm_rpc)
