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

# Debian's archive lacks the entry points that choose their vector code at run time.
library(xxhash xxhash/xxhash.c)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  target_sources(xxhash PRIVATE ${SOURCES}/xxhash/xxh_x86dispatch.c)
endif()

# Only gRPC's xDS support, which vkremote never uses, calls this one.
library(re2 re2/re2/*.cc re2/util/rune.cc re2/util/strutil.cc)
target_include_directories(re2 PRIVATE ${SOURCES}/re2 ${SOURCES}/abseil)
target_compile_options(re2 PRIVATE -O0)
# Debian's source lacks the tables, and has them made from its package unicode-data.
foreach(script perl_groups.pl unicode_casefold.py unicode_groups.py)
  cmake_path(GET script STEM table)
  set(interpreter /usr/bin/python3 -B)
  if(script MATCHES "pl$")
    set(interpreter perl)
  endif()
  if(NOT EXISTS ${SOURCES}/re2/re2/${table}.cc)
    add_custom_command(OUTPUT ${table}.cc
                       COMMAND ${interpreter} ${SOURCES}/re2/re2/make_${script} > ${table}.cc)
    target_sources(re2 PRIVATE ${table}.cc)
  endif()
endforeach()

if(FOR_SERVER)
  library(prometheus-cpp-core prometheus-cpp/core/src/*.cc prometheus-cpp/core/src/detail/*.cc)
  target_compile_options(prometheus-cpp-core PRIVATE -O1)
endif()
