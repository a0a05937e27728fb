set(proto "${CMAKE_CURRENT_SOURCE_DIR}/grpc/health/v1/health.proto")
set(stem "${CMAKE_CURRENT_BINARY_DIR}/grpc/health/v1/health")
set(sources "${stem}.pb.cc" "${stem}.grpc.pb.cc")

add_custom_command(
  OUTPUT ${sources} "${stem}.pb.h" "${stem}.grpc.pb.h"
  COMMAND protobuf::protoc -I "${CMAKE_CURRENT_SOURCE_DIR}" --cpp_out=. --grpc_out=.
          "--plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>" "${proto}"
  DEPENDS "${proto}"
  COMMENT "Generating code from health.proto"
  VERBATIM)
add_custom_target(sdmm_health_generated DEPENDS ${sources})

add_library(sdmm_health_stubs STATIC ${sources})
target_include_directories(sdmm_health_stubs SYSTEM PUBLIC "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(sdmm_health_stubs PUBLIC gRPC::grpc++ protobuf::libprotobuf)
# Health checks are rare, so optimising them would only slow the build.
target_compile_options(sdmm_health_stubs PRIVATE -O0)
add_dependencies(sdmm_health_stubs sdmm_health_generated)
