find_package(CLI11 REQUIRED)

add_library(vkremote_settings STATIC command_line.cpp)
target_link_libraries(vkremote_settings PUBLIC vkremote_base PRIVATE CLI11::CLI11)
