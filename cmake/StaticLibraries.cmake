# Archives: those that scripts/setup builds from cmake/libraries, and otherwise Debian's own.
function(vkremote_static_library name)
  foreach(archive IN LISTS ARGN)
    find_library(VKREMOTE_ARCHIVE_${archive} lib${archive}.a PATHS ${VKREMOTE_STATIC_DIR}/lib
                 NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
    find_library(VKREMOTE_ARCHIVE_${archive} NAMES lib${archive}.a lib${archive}_static.a REQUIRED)
    list(APPEND files ${VKREMOTE_ARCHIVE_${archive}})
  endforeach()
  vkremote_library(${name} ${files} Threads::Threads)
endfunction()

vkremote_static_library(ssl ssl crypto z zstd)
vkremote_static_library(grpc grpc upb re2 cares address_sorting gpr absl ssl crypto z zstd)
vkremote_static_library(protobuf protobuf-lite)
vkremote_static_library(zstd zstd)
vkremote_static_library(lz4 lz4)
vkremote_static_library(xxhash xxhash)

if(VKREMOTE_BUILD_SERVER)
  vkremote_static_library(seccomp seccomp)
  vkremote_static_library(prometheus prometheus-cpp-core)
  vkremote_library(spdlog Threads::Threads)
  target_compile_definitions(vkr::spdlog INTERFACE FMT_HEADER_ONLY)
endif()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${VKREMOTE_STATIC_DIR}/versions.txt)
file(STRINGS ${VKREMOTE_STATIC_DIR}/versions.txt VKREMOTE_LINKED_LIBRARIES)
