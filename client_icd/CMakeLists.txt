# Each folder may include those before it.
add_subdirectory(connection)
add_subdirectory(core)
add_subdirectory(memory)
add_subdirectory(sync)
add_subdirectory(objects)
add_subdirectory(wsi)
add_subdirectory(api)
add_subdirectory(loader)
