# Each folder may include those before it.
add_subdirectory(admin)
add_subdirectory(rpc)
add_subdirectory(sessions)

vkremote_folder(vkremote_front vkremote_front_sessions)
