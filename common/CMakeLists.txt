add_subdirectory(base)
add_subdirectory(settings)
add_subdirectory(transport)
