# Builds, from Debian's source packages, the static libraries that Debian does not ship in a form
# that fits into a shared object. scripts/setup runs this once for each target system.
cmake_minimum_required(VERSION 3.25)
project(vkremote_libraries LANGUAGES C CXX)

set(SOURCES "" CACHE PATH "The unpacked source packages")
option(FOR_SERVER "Also build what only the server needs" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-O2 -w -ffunction-sections -fdata-sections)
add_compile_definitions(NDEBUG)

# library(NAME PATTERN...) builds and installs libNAME.a from files below SOURCES.
function(library name)
  list(TRANSFORM ARGN PREPEND ${SOURCES}/)
  file(GLOB files ${ARGN})
  add_library(${name} STATIC ${files})
  install(TARGETS ${name} DESTINATION lib)
endfunction()

include(Abseil.cmake)

set(protobuf_BUILD_TESTS OFF CACHE BOOL "")
set(protobuf_INSTALL OFF CACHE BOOL "")
set(protobuf_WITH_ZLIB OFF CACHE BOOL "")
add_subdirectory(${SOURCES}/protobuf protobuf EXCLUDE_FROM_ALL)
set_target_properties(libprotobuf-lite PROPERTIES EXCLUDE_FROM_ALL OFF)
install(FILES $<TARGET_FILE:libprotobuf-lite> DESTINATION lib)

library(zstd libzstd/lib/common/*.c libzstd/lib/compress/*.c libzstd/lib/decompress/*.c)
target_compile_definitions(zstd PRIVATE ZSTD_DISABLE_ASM)
library(z zlib/[acdtuz]*.c zlib/inf*.c)

if(WIN32)
  include(Windows.cmake)
  return()
endif()

# Only gRPC's xDS support, which vkremote never uses, calls this one.
library(re2 re2/re2/*.cc re2/util/rune.cc re2/util/strutil.cc)
target_include_directories(re2 PRIVATE ${SOURCES}/re2 ${SOURCES}/abseil)
target_compile_options(re2 PRIVATE -O0)

if(FOR_SERVER)
  library(prometheus-cpp-core prometheus-cpp/core/src/*.cc prometheus-cpp/core/src/detail/*.cc)
  target_compile_options(prometheus-cpp-core PRIVATE -O1)
endif()
