pkg_check_modules(test_windows REQUIRED IMPORTED_TARGET libpng wayland-client x11 xcb)
pkg_get_variable(protocols wayland-protocols pkgdatadir)
find_program(VKREMOTE_WAYLAND_SCANNER wayland-scanner REQUIRED)

set(xdg_shell ${VKREMOTE_GENERATED_DIR}/xdg_shell)
set(description ${protocols}/stable/xdg-shell/xdg-shell.xml)
add_custom_command(OUTPUT ${xdg_shell}.h ${xdg_shell}.c
                   COMMAND ${VKREMOTE_WAYLAND_SCANNER} client-header ${description} ${xdg_shell}.h
                   COMMAND ${VKREMOTE_WAYLAND_SCANNER} private-code ${description} ${xdg_shell}.c)

# Real display servers, windows on them, and a program's side of a swapchain.
add_library(vkremote_test_windows STATIC
            pictures.cpp swapchain.cpp wayland.cpp x11.cpp ${xdg_shell}.c ${xdg_shell}.h)
target_compile_options(vkremote_test_windows PRIVATE -O1)
target_link_libraries(vkremote_test_windows PUBLIC vkremote_codec vkremote_test_support
                                            PRIVATE PkgConfig::test_windows)
