cmake_minimum_required(VERSION 3.25)
project(vkremote VERSION 0.1.0 LANGUAGES C CXX)

option(VKREMOTE_WERROR "Treat the compiler's warnings as errors" OFF)
option(VKREMOTE_BUILD_SERVER "Build the server as well as the client" ON)
set(VKREMOTE_SANITIZE "" CACHE STRING "What to pass to -fsanitize, as the presets do")
option(VKREMOTE_ASSERTIONS "Check invariants and the order of locks, and abort on a breach" OFF)
option(VKREMOTE_TESTS "Build the tests and benchmarks" ON)

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Folders.cmake)

# The build folder has the layout of an installation, so programs find each other the same way.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(client_icd)
add_subdirectory(cli)
if(VKREMOTE_BUILD_SERVER)
  add_subdirectory(server)
endif()
add_subdirectory(packaging)

if(VKREMOTE_TESTS AND (VKREMOTE_BUILD_SERVER OR CMAKE_CROSSCOMPILING))
  enable_testing()
  add_subdirectory(tests)
endif()
