find_package(nlohmann_json REQUIRED)

add_executable(vkremote
  certificate.cpp
  ../common/platform/linux/child_process.cpp
  doctor.cpp
  installation.cpp
  loader.cpp
  main.cpp
  private_server.cpp
  run.cpp
  servers.cpp
  status.cpp
  summary.cpp
  text_table.cpp)
target_link_libraries(vkremote
  PRIVATE vkremote_transport nlohmann_json::nlohmann_json Vulkan::Headers ${CMAKE_DL_LIBS})
install(TARGETS vkremote COMPONENT client)
