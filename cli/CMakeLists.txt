add_executable(vkremote child.cpp installation.cpp main.cpp private_server.cpp run.cpp)
target_link_libraries(vkremote PRIVATE vkremote_settings)
install(TARGETS vkremote)
