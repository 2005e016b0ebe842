# The distribution's shared libraries.
foreach(pair grpc=grpc ssl=openssl>=3 protobuf=protobuf-lite zstd=libzstd lz4=liblz4 xxhash=libxxhash)
  string(REGEX MATCH "^([^=]+)=(.*)" pair ${pair})
  set(name ${CMAKE_MATCH_1})
  pkg_check_modules(${name} REQUIRED IMPORTED_TARGET ${CMAKE_MATCH_2})
  vkremote_library(${name} PkgConfig::${name})
endforeach()
