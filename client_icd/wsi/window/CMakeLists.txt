if(WIN32)
  add_library(vkremote_window STATIC headless_window.cpp refresh_clock.cpp win32/win32_window.cpp)
  target_link_libraries(vkremote_window PUBLIC vkremote_codec PRIVATE dwmapi gdi32 user32)
  return()
endif()

# Only the headers are used here. The libraries are loaded when a program makes a surface.
pkg_check_modules(window_systems REQUIRED xcb xcb-present xcb-shm wayland-client>=1.20)

vkremote_folder(vkremote_window vkremote_codec)
target_include_directories(vkremote_window SYSTEM PRIVATE ${window_systems_INCLUDE_DIRS})
