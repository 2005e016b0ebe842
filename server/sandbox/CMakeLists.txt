vkremote_folder(vkremote_sandbox vkremote_messages)
target_link_libraries(vkremote_sandbox PRIVATE vkremote_base vkr::headers_only vkr::seccomp)
