add_subdirectory(front)
add_subdirectory(worker)

add_executable(vkremote-server main.cpp)
target_link_libraries(vkremote-server PRIVATE vkremote_front vkremote_worker vkremote_settings)
install(TARGETS vkremote-server)
