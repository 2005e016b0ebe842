find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc)

add_library(vkremote_transport STATIC
  address.cpp
  bytes.cpp
  channel.cpp
  client_link.cpp
  exchange.cpp
  local_peer.cpp
  open_link.cpp
  secret.cpp)
target_link_libraries(vkremote_transport
  PUBLIC vkremote_base vkremote_messages PkgConfig::grpc
  PRIVATE OpenSSL::SSL)
