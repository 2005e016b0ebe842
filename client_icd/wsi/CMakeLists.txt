add_subdirectory(window)
add_subdirectory(display)

# Surfaces and swapchains are objects like the others, and so are part of the driver's own target.
target_sources(vkremote_client PRIVATE present.cpp surface.cpp swapchain.cpp swapchain_images.cpp)
target_link_libraries(vkremote_client PUBLIC vkremote_display)
