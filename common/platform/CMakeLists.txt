# The headers here are the same on every system. Each subfolder implements them for one.
if(WIN32)
  add_subdirectory(windows)
else()
  add_subdirectory(linux)
endif()
