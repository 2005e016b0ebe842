add_library(vkremote_memory STATIC delta.cpp ../platform/linux/pages.cpp)
target_link_libraries(vkremote_memory PUBLIC vkremote_wire)
