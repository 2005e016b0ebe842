# Debian ships none of the client's libraries for Windows, so these come on top, with headers.
include(ExternalProject)
include(ProcessorCount)

library(lz4 lz4/lib/lz4.c)
library(xxhash xxhash/xxhash.c)

ProcessorCount(cores)
set(openssl ${PROJECT_BINARY_DIR}/openssl)
ExternalProject_Add(openssl
  SOURCE_DIR ${SOURCES}/openssl
  BINARY_DIR ${openssl}
  CONFIGURE_COMMAND ${SOURCES}/openssl/Configure mingw64 CC=${CMAKE_C_COMPILER}
      AR=${CMAKE_AR} RANLIB=${CMAKE_RANLIB} CFLAGS=-O1 no-autoload-config no-cmp no-cms no-comp
      no-ct no-dso no-dtls no-engine no-legacy no-module no-shared no-srp no-tests no-ts
  BUILD_COMMAND make -s -j${cores} build_libs
  INSTALL_COMMAND "")
install(FILES ${openssl}/libssl.a ${openssl}/libcrypto.a DESTINATION lib)

# gRPC's own build file names the sources. Those for service meshes are left out, which halves the
# time that this takes and makes RE2 and c-ares unnecessary.
set(grpc ${SOURCES}/grpc)
file(READ ${grpc}/CMakeLists.txt recipe)
string(REGEX MATCHALL "\nadd_library\\((grpc|gpr|upb|address_sorting)\n[^)]*" lists "${recipe}")
string(REGEX MATCHALL "(src|third_party)/[^ \n]+\\.cc?" files "${lists}")
list(FILTER files EXCLUDE REGEX
     "xds/.*\\.cc|upb(defs)?-generated/(envoy|udpa|opencensus)|rbac|/rls/|google_c2p|/inproc/")
list(FILTER files EXCLUDE REGEX "credentials/(external|google_default|iam|jwt|oauth2)/")
list(FILTER files EXCLUDE REGEX "/posix_engine/([^t]|t[^i])")  # Windows uses its timers too.
list(FILTER files EXCLUDE REGEX "/matchers|grpc_authorization_engine|(_posix|_linux|_apple)\\.cc")
list(REMOVE_DUPLICATES files)
library(grpc)
list(TRANSFORM files PREPEND ${grpc}/)
target_sources(grpc PRIVATE ${files})
add_dependencies(grpc openssl)
target_compile_options(grpc PRIVATE -O1)
target_compile_definitions(grpc PRIVATE GRPC_NO_XDS GRPC_NO_RLS GRPC_ARES=0 _WIN32_WINNT=0x0A00)
target_include_directories(grpc PRIVATE
  ${grpc} ${grpc}/include ${grpc}/src/core/ext/upb-generated ${grpc}/src/core/ext/upbdefs-generated
  ${grpc}/third_party/address_sorting/include ${grpc}/third_party/upb ${SOURCES}/xxhash
  ${SOURCES}/abseil ${SOURCES}/re2 ${SOURCES}/zlib ${openssl}/include ${SOURCES}/openssl/include)
foreach(header grpc/support/port_platform.h algorithm functional map memory set string vector
        absl/container/inlined_vector.h absl/status/statusor.h absl/strings/str_cat.h
        absl/strings/str_format.h absl/strings/str_join.h absl/types/variant.h
        src/core/lib/iomgr/exec_ctx.h src/core/lib/channel/channel_args.h)
  target_precompile_headers(grpc PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:<${header}$<ANGLE-R>>")
endforeach()

install(DIRECTORY ${grpc}/include/grpc ${SOURCES}/protobuf/src/google ${openssl}/include/openssl
                  ${SOURCES}/openssl/include/openssl
        DESTINATION include FILES_MATCHING PATTERN *.h PATTERN *.inc)
install(FILES ${SOURCES}/lz4/lib/lz4.h ${SOURCES}/xxhash/xxhash.h ${SOURCES}/libzstd/lib/zstd.h
              ${SOURCES}/libzstd/lib/zstd_errors.h
        DESTINATION include)
