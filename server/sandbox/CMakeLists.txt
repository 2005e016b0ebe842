find_package(nlohmann_json REQUIRED)
pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)

add_library(vkremote_sandbox STATIC
  driver_paths.cpp
  landlock.cpp
  privileges.cpp
  sandbox.cpp
  system_calls.cpp)
target_link_libraries(vkremote_sandbox
  PUBLIC vkremote_messages
  PRIVATE vkremote_base nlohmann_json::nlohmann_json PkgConfig::seccomp)
