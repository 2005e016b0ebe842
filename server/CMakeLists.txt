add_subdirectory(front)

# The worker's library is a separate part of the build, and the program needs both.
if(NOT EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/worker/CMakeLists.txt)
  return()
endif()
add_subdirectory(worker)

add_executable(vkremote-server main.cpp)
target_link_libraries(vkremote-server PRIVATE vkremote_front vkremote_worker vkremote_settings)
install(TARGETS vkremote-server)
