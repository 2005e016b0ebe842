find_package(spdlog REQUIRED)
find_path(VKREMOTE_ASIO_INCLUDE_DIR asio/io_context.hpp REQUIRED)
pkg_check_modules(grpcpp REQUIRED IMPORTED_TARGET grpc++)

add_library(vkremote_front STATIC
  event_loop.cpp
  log.cpp
  rpc/listen_check.cpp
  rpc/rpc_server.cpp
  server.cpp
  session.cpp
  worker_link.cpp
  worker_pool.cpp)
target_include_directories(vkremote_front SYSTEM PRIVATE ${VKREMOTE_ASIO_INCLUDE_DIR})
target_link_libraries(vkremote_front
  PUBLIC vkremote_transport
  PRIVATE PkgConfig::grpcpp spdlog::spdlog)
