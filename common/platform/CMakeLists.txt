# The headers here are the same on every system. Each subfolder implements them for one.
add_subdirectory(linux)
