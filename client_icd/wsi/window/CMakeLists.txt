# Only the headers are used here. The libraries are loaded when a program makes a surface.
pkg_check_modules(window_systems REQUIRED xcb xcb-present xcb-shm wayland-client>=1.20)

add_library(vkremote_window STATIC headless_window.cpp refresh_clock.cpp shared_pixels.cpp
                                   wayland_window.cpp x11_output.cpp x11_window.cpp)
target_include_directories(vkremote_window SYSTEM PRIVATE ${window_systems_INCLUDE_DIRS})
target_link_libraries(vkremote_window PUBLIC vkremote_codec)
