# Defines the targets that Dependencies.cmake lists, for Linux. With the server, it also defines
# vkr::seccomp, vkr::prometheus and vkr::spdlog.
find_package(PkgConfig REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(VKREMOTE_TOML_INCLUDE_DIR toml++/toml.h REQUIRED)

vkremote_library(headers_only CLI11::CLI11 nlohmann_json::nlohmann_json)
target_include_directories(vkr::headers_only INTERFACE ${VKREMOTE_TOML_INCLUDE_DIR})

set(VKREMOTE_STATIC_DIR ${VKREMOTE_DEPS_DIR}/static/${CMAKE_SYSTEM_PROCESSOR})
if(VKREMOTE_SHARED_LIBRARIES)
  set(VKREMOTE_SELF_CONTAINED OFF)
elseif(EXISTS ${VKREMOTE_STATIC_DIR}/versions.txt)
  set(VKREMOTE_SELF_CONTAINED ON)
else()
  set(VKREMOTE_SELF_CONTAINED OFF)
  message(WARNING "scripts/setup has built no static libraries, so this build uses the system's "
                  "shared ones and runs only on systems like this one. To choose that, set "
                  "VKREMOTE_SHARED_LIBRARIES=ON.")
endif()

if(VKREMOTE_SELF_CONTAINED)
  include(${CMAKE_CURRENT_LIST_DIR}/StaticLibraries.cmake)
else()
  include(${CMAKE_CURRENT_LIST_DIR}/SharedLibraries.cmake)
endif()
