add_subdirectory(window)
add_subdirectory(display)

vkremote_folder(vkremote_client_wsi vkremote_client_objects vkremote_display)
vkremote_generated_sources(vkremote_client_wsi swapchain_calls.cpp)
string(TOLOWER ${CMAKE_SYSTEM_NAME} system)
target_sources(vkremote_client_wsi PRIVATE ${system}/surfaces.cpp)
