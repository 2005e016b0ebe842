add_subdirectory(ipc)
add_subdirectory(front)
add_subdirectory(sandbox)
add_subdirectory(worker)

add_executable(vkremote-server main.cpp)
target_link_libraries(vkremote-server PRIVATE vkremote_front vkremote_sandbox vkremote_worker)
vkremote_shipped(vkremote-server)
install(TARGETS vkremote-server COMPONENT server)
