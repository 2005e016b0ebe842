# Each folder may include those before it.
add_subdirectory(core)
add_subdirectory(objects)
add_subdirectory(dispatch)
add_subdirectory(present)
add_subdirectory(api)

vkremote_folder(vkremote_worker vkremote_worker_api vkr::headers_only)
