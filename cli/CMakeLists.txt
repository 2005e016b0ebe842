find_package(nlohmann_json REQUIRED)

add_subdirectory(selftest)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(vkremote ${sources})
target_link_libraries(vkremote PRIVATE vkremote_selftest nlohmann_json::nlohmann_json)
install(TARGETS vkremote COMPONENT client)
