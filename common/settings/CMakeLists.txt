vkremote_folder(vkremote_settings vkremote_platform)
target_link_libraries(vkremote_settings PRIVATE vkr::headers_only vkr::ssl)
