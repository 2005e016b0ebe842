find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)

vkremote_folder(vkremote_front_admin vkremote_transport vkremote_ipc)
target_link_libraries(vkremote_front_admin PRIVATE prometheus-cpp::pull spdlog::spdlog)
