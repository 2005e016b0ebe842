find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)
find_path(VKREMOTE_ASIO_INCLUDE_DIR asio/io_context.hpp REQUIRED)
find_path(VKREMOTE_GRPC_PROTO_DIR grpc/health/v1/health.proto
          PATHS /usr/share /usr/local/share ${VKREMOTE_DEPS_DIR}/grpc-proto/usr/share
          PATH_SUFFIXES grpc-proto REQUIRED)
pkg_check_modules(grpcpp REQUIRED IMPORTED_TARGET grpc++)

# What the reflection service hands out.
set(descriptors ${VKREMOTE_GENERATED_DIR}/service_descriptors.inc)
add_custom_command(
  OUTPUT ${descriptors}
  COMMAND protobuf::protoc --descriptor_set_out=service_descriptors.bin
          -I${PROJECT_SOURCE_DIR}/proto -I${VKREMOTE_GRPC_PROTO_DIR}
          service.proto grpc/health/v1/health.proto
          grpc/reflection/v1/reflection.proto grpc/reflection/v1alpha/reflection.proto
  COMMAND ${CMAKE_COMMAND} -DINPUT=service_descriptors.bin -DOUTPUT=${descriptors}
          -P ${PROJECT_SOURCE_DIR}/cmake/EmbedBytes.cmake
  DEPENDS ${PROJECT_SOURCE_DIR}/proto/service.proto)

add_library(vkremote_front STATIC
  ${descriptors}
  admin/access.cpp
  sessions/content_caches.cpp
  sessions/event_loop.cpp
  rpc/health.cpp
  admin/log.cpp
  admin/metrics.cpp
  rpc/reflection.cpp
  sessions/session_registry.cpp
  admin/listen_check.cpp
  rpc/rpc_server.cpp
  server.cpp
  services.cpp
  sessions/session.cpp
  admin/settings.cpp
  sessions/worker_control.cpp
  sessions/worker_link.cpp
  sessions/worker_pool.cpp)
target_include_directories(vkremote_front SYSTEM PRIVATE ${VKREMOTE_ASIO_INCLUDE_DIR})
target_link_libraries(vkremote_front
  PUBLIC vkremote_transport
  PRIVATE PkgConfig::grpcpp prometheus-cpp::pull spdlog::spdlog)
