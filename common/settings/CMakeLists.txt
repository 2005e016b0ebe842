find_package(CLI11 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(tomlplusplus REQUIRED)

add_library(vkremote_settings STATIC
  command_line.cpp
  secret.cpp
  settings_file.cpp
  table.cpp
  text_file.cpp
  token_file.cpp
  values.cpp)
target_link_libraries(vkremote_settings
  PUBLIC vkremote_base
  PRIVATE CLI11::CLI11 OpenSSL::Crypto tomlplusplus::tomlplusplus)
