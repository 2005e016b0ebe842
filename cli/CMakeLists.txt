add_subdirectory(selftest)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(vkremote ${sources})
target_link_libraries(vkremote PRIVATE vkremote_selftest vkr::headers_only)
install(TARGETS vkremote COMPONENT client)
