find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc)

add_library(vkremote_transport STATIC
  address.cpp
  channel.cpp
  client_link.cpp
  client_settings.cpp
  diagnosis.cpp
  resumable_stream.cpp
  ../platform/linux/local_peer.cpp
  open_link.cpp
  pem.cpp
  placement.cpp
  slice_buffer.cpp)
target_link_libraries(vkremote_transport
  PUBLIC vkremote_messages vkremote_settings OpenSSL::SSL PkgConfig::grpc)
