# Defines the targets that Dependencies.cmake lists, for Linux.
find_package(PkgConfig REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(VKREMOTE_TOML_INCLUDE_DIR toml++/toml.h REQUIRED)

vkremote_library(headers_only CLI11::CLI11 nlohmann_json::nlohmann_json)
target_include_directories(vkr::headers_only INTERFACE ${VKREMOTE_TOML_INCLUDE_DIR})

include(${CMAKE_CURRENT_LIST_DIR}/SharedLibraries.cmake)
