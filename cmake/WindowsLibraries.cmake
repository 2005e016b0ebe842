# Defines the targets that Dependencies.cmake lists, for Windows, from what scripts/setup builds.
set(prefix ${VKREMOTE_DEPS_DIR}/static/windows)
if(NOT EXISTS ${prefix}/lib/libgrpc.a OR NOT EXISTS ${prefix}/versions.txt)
  message(FATAL_ERROR "The libraries for Windows are missing. Run scripts/setup --windows.")
endif()
include_directories(SYSTEM ${prefix}/include)
add_compile_definitions(_WIN32_WINNT=0x0A00 WIN32_LEAN_AND_MEAN NOMINMAX)
add_compile_options(-Wa,-mbig-obj -include ${PROJECT_SOURCE_DIR}/common/platform/windows/utf8_paths.h)
add_link_options(-static LINKER:--gc-sections)

file(STRINGS ${prefix}/versions.txt VKREMOTE_LINKED_LIBRARIES)
# FFmpeg's headers are among the others. Its DLLs are looked for when video is first needed.
set(libav_FOUND TRUE)

set(archives ${prefix}/lib)
vkremote_library(ssl ${archives}/libssl.a ${archives}/libcrypto.a crypt32 ws2_32)
vkremote_library(grpc ${archives}/libgrpc.a ${archives}/libabsl.a ${archives}/libz.a vkr::ssl
                      bcrypt dbghelp iphlpapi)
vkremote_library(protobuf ${archives}/libprotobuf-lite.a)
vkremote_library(zstd ${archives}/libzstd.a)
vkremote_library(lz4 ${archives}/liblz4.a)
vkremote_library(xxhash ${archives}/libxxhash.a)
vkremote_library(headers_only)
