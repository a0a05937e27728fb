# `cmake --install` and `cpack`. The component "runtime" is the programs, and "dev" the C++ client.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS sdmm sdmm-coordinator sdmm-worker COMPONENT runtime)
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/sdmm" RENAME copyright
        COMPONENT runtime)
# NTL may be linked statically, and its notice must then go with the programs.
install(FILES /usr/share/doc/libntl-dev/copyright DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/sdmm"
        RENAME copyright.ntl COMPONENT runtime OPTIONAL)
install(DIRECTORY proto/sdmm DESTINATION "${CMAKE_INSTALL_DATADIR}/sdmm/proto" COMPONENT runtime)

# sdmm::client is one archive of sdmm_client and all that it links from this project, so that no
# internal target becomes public.
add_library(sdmm_public_client STATIC)
add_library(sdmm::client ALIAS sdmm_public_client)
set_target_properties(sdmm_public_client PROPERTIES OUTPUT_NAME sdmm-client EXPORT_NAME client
                                                    LINKER_LANGUAGE CXX UNITY_BUILD OFF)
target_compile_features(sdmm_public_client INTERFACE cxx_std_20)
target_include_directories(sdmm_public_client INTERFACE
  "$<BUILD_INTERFACE:$<TARGET_PROPERTY:sdmm_client,INTERFACE_INCLUDE_DIRECTORIES>>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")

function(sdmm_absorb library)
  get_target_property(absorbed sdmm_public_client SDMM_ABSORBED)
  if(library IN_LIST absorbed)
    return()
  endif()
  set_property(TARGET sdmm_public_client APPEND PROPERTY SDMM_ABSORBED ${library})
  if(NOT library MATCHES "^sdmm_")
    target_link_libraries(sdmm_public_client INTERFACE ${library})
    return()
  endif()
  target_sources(sdmm_public_client PRIVATE $<TARGET_OBJECTS:${library}>)
  add_dependencies(sdmm_public_client ${library})
  get_target_property(dependencies ${library} LINK_LIBRARIES)
  foreach(dependency IN LISTS dependencies)
    sdmm_absorb(${dependency})
  endforeach()
endfunction()
sdmm_absorb(sdmm_client)

set(config_folder "${CMAKE_INSTALL_LIBDIR}/cmake/sdmm")
set(messages "${PROJECT_BINARY_DIR}/generated/sdmm/v1")
configure_file(cmake/sdmmConfig.cmake.in sdmmConfig.cmake @ONLY)
write_basic_package_version_file(sdmmConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS sdmm_public_client EXPORT sdmmTargets COMPONENT dev)
install(EXPORT sdmmTargets NAMESPACE sdmm:: DESTINATION "${config_folder}" COMPONENT dev)
install(FILES "${PROJECT_BINARY_DIR}/sdmmConfig.cmake" "${PROJECT_BINARY_DIR}/sdmmConfigVersion.cmake"
        DESTINATION "${config_folder}" COMPONENT dev)
install(FILES client/include/sdmm/client.h common/include/sdmm/matrix.h
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/sdmm" COMPONENT dev)
install(FILES "${messages}/coordinator.pb.h" "${messages}/job.pb.h" "${messages}/matrix.pb.h"
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/sdmm/v1" COMPONENT dev)

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGE_CONTACT "The sdmm project")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}/packages")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME sdmm)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION math)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "The command line, the coordinator and the worker.")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)

set(CPACK_DEBIAN_DEV_PACKAGE_NAME libsdmm-dev)
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEV_DESCRIPTION "The C++ client: headers, a static library and a CMake package.")
# Generated headers suit one release of Protobuf. gRPC's CMake package insists on its plugins.
set(CPACK_DEBIAN_DEV_PACKAGE_DEPENDS
    libabsl-dev libgrpc++-dev libssl-dev protobuf-compiler-grpc
    "libprotobuf-dev (>= ${Protobuf_VERSION})" "libprotobuf-dev (<< ${Protobuf_VERSION}.1)")
list(JOIN CPACK_DEBIAN_DEV_PACKAGE_DEPENDS ", " CPACK_DEBIAN_DEV_PACKAGE_DEPENDS)
include(CPack)
